import type { RunRecord } from '@cfg/applier';
import { type Html, html } from '../html.js';
import type { Catalog } from '../model.js';
import type { Page } from './layout.js';
import { badge, empty, NONE, some, table, time } from './parts.js';

export function runsPage(catalog: Catalog): Page {
  const body = html`<h1>Runs</h1>
    <p class="lead">The latest syncs and pipeline runs. A pipeline that names no object is not recorded in the registry.</p>
    ${runsTable(catalog, catalog.runs, '')}`;
  return { section: 'Runs', title: 'Runs', root: '', body };
}

export function runsTable(
  { pipelines, objects, hasRegistry }: Catalog,
  runs: readonly RunRecord[],
  root: string,
): Html {
  if (runs.length === 0) return empty(hasRegistry ? 'No recent run is recorded.' : 'Runs are kept in the registry.');
  const rows = runs.map((run) => {
    const page = pipelines.find(({ name }) => name === run.pipeline)?.page;
    const versions = run.objects.map(([key, version]) => {
      const object = objects.get(key);
      return html`<a href="${root}${object?.page}#v${version}">${object?.name} v${version}</a>`;
    });
    const name = page ? html`<a href="${root + page}">${run.pipeline}</a>` : run.pipeline;
    return {
      cells: [name, outcome(run), time(run.started_at), duration(run), versions.length > 0 ? some(versions, 4) : NONE],
    };
  });
  return table('Runs', ['Run', 'Outcome', 'Started', 'Duration', 'Versions used'], rows);
}

export function outcome({ success }: RunRecord): Html {
  if (success === null) return badge('Running or killed', 'warn');
  return success ? badge('Succeeded', 'good') : badge('Failed', 'bad');
}

function duration({ seconds }: RunRecord): Html | string {
  if (seconds === null) return NONE;
  if (seconds < 59.95) return `${seconds.toFixed(seconds < 1 ? 2 : 1)} s`;
  const minutes = Math.floor(Math.round(seconds) / 60);
  return minutes < 60
    ? `${minutes} min ${Math.round(seconds) % 60} s`
    : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
