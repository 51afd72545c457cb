import { count, grouped } from '@cfg/core';
import { groupBy } from '@cfg/engines';
import { type Content, type Html, html } from '../html.js';
import { drawLineage } from '../lineage/draw.js';
import type { Route } from '../lineage/routes.js';
import type { Catalog, CatalogObject } from '../model.js';
import type { Page } from './layout.js';
import { objectBadges } from './object.js';
import { badge, empty, markdownProse, NONE, STANDINGS, table, tagLinks, time } from './parts.js';
import { outcome } from './runs.js';

export function objectsPage(catalog: Catalog, builtAt: Date): Page {
  const objects = [...catalog.objects.values()];
  const tables = objects.flatMap((object) => object.tables);
  const figures = {
    Objects: objects.length,
    Fields: objects.reduce((total, { fields }) => total + fields.length, 0),
    Pipelines: catalog.pipelines.length,
    ...(catalog.hasRegistry
      ? { 'Tables to migrate': tables.filter(({ state }) => state !== 'current').length }
      : { Targets: catalog.targets.length }),
  };
  const rows = objects.map((object) => {
    const { name, page, config, fields } = object;
    const words = [
      name,
      config.source_object_name,
      config.description,
      config.owner,
      ...config.tags.map((tag) => `#${tag}`),
    ];
    return {
      attributes: html`data-words="${words.filter(Boolean).join('\n')}"`,
      cells: [
        html`<a class="name" href="${page}">${name}</a> ${objectBadges(object, catalog)}${config.description && html`<p class="prose brief">${config.description}</p>`}`,
        config.owner ?? NONE,
        config.tags.length > 0 ? tagLinks(config.tags, '') : NONE,
        fields.length,
        standing(object),
      ],
    };
  });
  const body = html`<h1>Objects</h1>
    <p class="lead">Every table that the project keeps, as of ${time(builtAt.toISOString())}.</p>
    <dl class="figures">${Object.entries(figures).map(([name, amount]) => html`<div class="card"><dt>${name}</dt><dd>${grouped(amount)}</dd></div>`)}</dl>
    <div class="filter scripted"><input id="filter" type="search" placeholder="Filter by name, owner or #tag" aria-label="Filter the objects">
      <span id="shown" class="muted" role="status"></span></div>
    ${rows.length > 0 ? table('Objects', ['Object', 'Owner', 'Tags', 'Fields', 'Targets'], rows) : empty('The project has no objects.')}`;
  return { section: 'Objects', title: 'Objects', root: '', body };
}

function standing({ tables }: CatalogObject): Content {
  return [...groupBy(tables, ({ state }) => state)].map(([state, own]) => {
    const names = own.map(({ target }) => target.name).join(', ');
    if (!state) return names;
    const [label, tone] = STANDINGS[state];
    return badge(own.length === tables.length ? label : `${label}: ${names}`, tone);
  });
}

export function pipelinesPage({ pipelines, runs, hasRegistry }: Catalog): Page {
  const rows = pipelines.map(({ name, page, blocks, checks }) => {
    const items = blocks.flatMap((block) => block.items);
    const last = runs.find((run) => run.pipeline === name);
    const description = blocks.find((block) => block.description)?.description;
    const cells: Content[] = [
      html`<a class="name" href="${page}">${name}</a>${markdownProse(description)}`,
      [...new Set(blocks.map(({ kind }) => kind))].map((kind) => badge(kind)),
      items.length,
      new Set(items.flatMap(({ bound, named }) => [...bound, ...named])).size,
      checks.length,
      ...(hasRegistry ? [last ? html`${outcome(last)}<p class="muted">${time(last.started_at)}</p>` : NONE] : []),
    ];
    return { cells };
  });
  const headings = ['Pipeline', 'Blocks', 'Steps', 'Objects', 'Rules', ...(hasRegistry ? ['Last run'] : [])];
  const list: Html = rows.length > 0 ? table('Pipelines', headings, rows) : empty('The project has no pipelines.');
  const body = html`<h1>Pipelines</h1><p class="lead">${count(rows.length, 'Markdown file')} for <code>cfg run</code>.</p>${list}`;
  return { section: 'Pipelines', title: 'Pipelines', root: '', body };
}

export function lineagePage(routes: readonly Route[]): Page {
  const body = html`<h1>Lineage</h1>
    <p class="lead">How rows go from sources to targets and exports. Point at a box, or tab to it, to follow its lines.</p>
    ${routes.length > 0 ? drawLineage(routes, '') : empty('There is nothing to draw.')}`;
  return { section: 'Lineage', title: 'Lineage', root: '', body };
}
