import fs from 'node:fs';
import path from 'node:path';
import { groupBy } from '@cfg/engines';
import { findRoutes } from './lineage/routes.js';
import type { Catalog } from './model.js';
import { layOut } from './pages/layout.js';
import { lineagePage, objectsPage, pipelinesPage } from './pages/lists.js';
import { objectPage } from './pages/object.js';
import { pipelinePage } from './pages/pipeline.js';
import { runsPage } from './pages/runs.js';
import { searchScript } from './search-index.js';

/** The build puts them beside the bundle. */
const ASSETS: readonly string[] = ['site.css', 'site.js', 'icon.svg'];
const RUNS_OF_AN_OBJECT = 5;

export type SiteFile = readonly [name: string, content: string];

/** One file at a time, so that a large site is never in memory whole. */
export function* siteFiles(catalog: Catalog, builtAt: Date): Generator<SiteFile> {
  const routes = findRoutes(catalog);
  for (const name of ASSETS)
    yield [`assets/${name}`, fs.readFileSync(path.join(import.meta.dirname, 'catalog', name), 'utf8')];
  yield ['assets/search.js', searchScript(catalog)];

  const ofObject = groupBy(routes, ({ object }) => object?.page);
  const runs = groupBy(
    catalog.runs.flatMap((run) => run.objects.map((pin) => ({ ...run, objects: [pin] }))),
    ({ objects: [pin] }) => pin?.[0],
  );
  for (const [key, object] of catalog.objects) {
    const own = runs.get(key)?.slice(0, RUNS_OF_AN_OBJECT) ?? [];
    yield [object.page, layOut(catalog, objectPage(catalog, object, ofObject.get(object.page) ?? [], own))];
  }
  const ofPipeline = groupBy(routes, ({ pipeline }) => pipeline?.page);
  for (const pipeline of catalog.pipelines)
    yield [pipeline.page, layOut(catalog, pipelinePage(catalog, pipeline, ofPipeline.get(pipeline.page) ?? []))];

  yield ['pipelines.html', layOut(catalog, pipelinesPage(catalog))];
  yield ['lineage.html', layOut(catalog, lineagePage(routes))];
  yield ['runs.html', layOut(catalog, runsPage(catalog))];
  yield ['index.html', layOut(catalog, objectsPage(catalog, builtAt))];
}
