import { count } from '@cfg/core';
import { type ConfigChange, changeVerb, describeChange } from '@cfg/migrator';
import { type Content, type Html, html } from '../html.js';
import type { CatalogObject, Version } from '../model.js';
import { badge, time } from './parts.js';

const OPEN_UP_TO = 8;

export function timeline({ versions, pending, file }: CatalogObject): Html {
  const unapplied =
    pending.length > 0 &&
    html`<li class="pending"><h3>Not applied yet</h3><p class="muted">In ${file}</p>${diff(pending)}</li>`;
  return html`<ol class="timeline card">${unapplied}${versions.map(entry)}</ol>`;
}

function entry({ version, author, applied_at, commit, rollback, changes }: Version): Html {
  const isFolded = changes && (version === 1 || changes.length > OPEN_UP_TO);
  const summary =
    version === 1 ? `Created with ${count(changes?.length ?? 0, 'field')}` : count(changes?.length ?? 0, 'change');
  return html`<li id="v${version}">
    <h3>Version ${version} ${rollback && badge(`Rollback to version ${rollback.restored}`, 'warn')}</h3>
    <p class="muted">${author} · ${time(applied_at)}${commit && html` · <code>${commit.slice(0, 8)}</code>`}</p>
    ${changes && (isFolded ? html`<details class="fold"><summary>${summary}</summary>${diff(changes)}</details>` : diff(changes))}
  </li>`;
}

function diff(changes: readonly ConfigChange[]): Html {
  const lines = changes.map((change) => {
    const verb = changeVerb(change);
    const tone = (/added|resumed/.test(verb) && 'plus') || (/retired|dropped|removed/.test(verb) ? 'minus' : 'edit');
    return html`<li class="${tone}">${detail(change)}</li>`;
  });
  return html`<ul class="diff">${lines}</ul>`;
}

function detail(change: ConfigChange): Content {
  if (change.kind === 'field-added') return `${describeChange(change)} ${change.datatype}`;
  // Params are a process's own settings, and not for every reader of the catalog.
  if (!('key' in change) || /^(exported|dropped|params|source_options)$/.test(change.key))
    return describeChange(change);
  const text = (value: unknown): string => [value ?? []].flat().join(', ') || 'none';
  const subject =
    change.kind === 'field-changed' && change.key === 'datatype'
      ? `${changeVerb(change)} ${change.field}`
      : describeChange(change);
  return html`${subject}: <del>${text(change.from)}</del> → <ins>${text(change.to)}</ins>`;
}
