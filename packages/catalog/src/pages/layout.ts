import { type Content, type Html, html } from '../html.js';
import type { Catalog } from '../model.js';

const SECTIONS = {
  Objects: 'index.html',
  Pipelines: 'pipelines.html',
  Lineage: 'lineage.html',
  Runs: 'runs.html',
} as const;
const POLICY =
  "default-src 'none'; script-src 'self' file:; style-src 'self' file:; img-src 'self' file:; base-uri 'none'";
const NOTICES_SHOWN = 3;

export interface Page {
  readonly section: keyof typeof SECTIONS;
  readonly title: string;
  /** From the page to the top of the site. */
  readonly root: '' | '../';
  readonly body: Content;
}

export function layOut(catalog: Catalog, { section, title, root, body }: Page): string {
  const links = Object.entries(SECTIONS).map(
    ([name, page]) =>
      html`<a href="${root + page}"${name === section && html` aria-current="${root === '' ? 'page' : 'true'}"`}>${name}</a>`,
  );
  return `<!doctype html>\n${
    html`<html lang="en" data-root="${root}">
    <head>
      <meta charset="utf-8">
      <meta name="viewport" content="width=device-width, initial-scale=1">
      <meta http-equiv="Content-Security-Policy" content="${POLICY}">
      <title>${title} · ${catalog.title}</title>
      <link rel="icon" href="${root}assets/icon.svg">
      <link rel="stylesheet" href="${root}assets/site.css">
      <script src="${root}assets/site.js"></script>
    </head>
    <body>
      <a class="skip" href="#main">Skip to the content</a>
      <header class="top"><div class="bar">
        <a class="brand" href="${root}index.html"><img src="${root}assets/icon.svg" alt="" width="24" height="24">
          <span>${catalog.title}</span>${catalog.environment && html`<span class="badge">${catalog.environment}</span>`}</a>
        <nav aria-label="Sections">${links}</nav>
        <div class="search scripted" role="search">
          <input id="search" type="search" placeholder="Search objects and fields" aria-label="Search objects and fields"
            aria-keyshortcuts="/" autocomplete="off" spellcheck="false"><kbd aria-hidden="true">/</kbd>
          <div id="results" class="card" hidden><ul></ul><p role="status"></p></div>
        </div>
        <button id="theme" class="scripted" type="button" aria-label="Dark theme">
          <svg viewBox="0 0 20 20" width="18" height="18" aria-hidden="true"><circle cx="10" cy="10" r="8" fill="none" stroke="currentColor" stroke-width="1.8"/><path d="M10 2a8 8 0 0 1 0 16z" fill="currentColor"/></svg>
        </button>
      </div></header>
      <main id="main">${notice(catalog, root)}${body}</main>
    </body></html>`.text
  }\n`;
}

/** In full on the pages at the top. The others only say that the registry is missing. */
function notice({ missing, hasRegistry }: Catalog, root: string): Html | false {
  const lines = (root === '' ? missing : missing.slice(0, hasRegistry ? 0 : 1)).map((line) => html`<p>${line}</p>`);
  const rest = lines.slice(NOTICES_SHOWN);
  return (
    lines.length > 0 &&
    html`<div class="notice" role="note">${lines.slice(0, NOTICES_SHOWN)}
      ${rest.length > 0 && html`<details><summary>${rest.length} more</summary>${rest}</details>`}</div>`
  );
}
