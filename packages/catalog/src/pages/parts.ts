import type { TargetState } from '@cfg/applier';
import { grouped } from '@cfg/core';
import { type Content, type Html, html } from '../html.js';

export type Tone = 'good' | 'warn' | 'bad' | 'accent' | '';

export const NONE: Html = html`<span class="muted">–</span>`;

export const STANDINGS: Readonly<Record<TargetState, readonly [label: string, tone: Tone]>> = {
  current: ['Current', 'good'],
  behind: ['Behind', 'warn'],
  'not-migrated': ['Not migrated', ''],
};

export function badge(label: string, tone: Tone = ''): Html {
  return html`<span class="badge ${tone}">${label}</span> `;
}

export function tagLinks(tags: readonly string[], root: string): Html[] {
  // A lone surrogate cannot be encoded by encodeURIComponent.
  return tags.map(
    (tag) =>
      html`<a class="tag" href="${root}index.html?${String(new URLSearchParams({ q: `#${tag}` }))}">#${tag}</a> `,
  );
}

export function section(title: string, content: Content, amount?: number): Html {
  return html`<section><h2>${title}${amount !== undefined && html` <span class="muted">${grouped(amount)}</span>`}</h2>${content}</section>`;
}

export function empty(text: string): Html {
  return html`<p class="empty card">${text}</p>`;
}

export interface Row {
  readonly cells: readonly Content[];
  readonly attributes?: Html;
}

/** The first cell names its row. On a phone each row is a card, whose other cells show their headings. */
export function table(label: string, headings: readonly string[], rows: readonly Row[]): Html {
  const line = ({ cells: [first, ...others], attributes }: Row): Html =>
    html`<tr ${attributes}><th scope="row">${first}</th>${others.map((cell, index) => html`<td data-label="${headings[index + 1]}"><div>${cell}</div></td>`)}</tr>`;
  return html`<div class="card rows" tabindex="0" role="group" aria-label="${label}"><table>
    <thead><tr>${headings.map((heading) => html`<th scope="col">${heading}</th>`)}</tr></thead>
    <tbody>${rows.map(line)}</tbody></table></div>`;
}

export function facts(pairs: Readonly<Record<string, Content>>): Html {
  const known = Object.entries(pairs).filter(([, value]) => (Array.isArray(value) ? value.length > 0 : value));
  return html`<dl class="facts">${known.map(([name, value]) => html`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>`;
}

export function time(iso: string): Html {
  return html`<time datetime="${iso.slice(0, 19)}Z">${iso.slice(0, 16).replace('T', ' ')} UTC</time>`;
}

export function prose(text: string | undefined): Html | undefined {
  return text ? html`<p class="prose">${text}</p>` : undefined;
}

/** Of Markdown, only `code` is understood. */
export function markdownProse(text: string | undefined): Html | undefined {
  const parts = text?.split(/`([^`]+)`/).map((part, index) => (index % 2 === 1 ? html`<code>${part}</code>` : part));
  return text ? html`<p class="prose">${parts}</p>` : undefined;
}

export function sqlFold(summary: Content, sql: string): Html {
  return html`<details class="fold"><summary>${summary}</summary><pre><code>${sql}</code></pre></details>`;
}

/** The first few, and the others behind a fold. */
export function some(entries: readonly Html[], shown: number): Html {
  const rest = entries.slice(shown);
  const joined = (parts: readonly Html[]): Content => parts.map((part, index) => [index > 0 && ', ', part]);
  return rest.length > 1
    ? html`${joined(entries.slice(0, shown))}<details class="fold"><summary>${grouped(rest.length)} more</summary>${joined(rest)}</details>`
    : html`${joined(entries)}`;
}
