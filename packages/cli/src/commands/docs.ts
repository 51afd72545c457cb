import path from 'node:path';
import { readCatalog, siteFiles, writeSite } from '@cfg/catalog';
import { displayPath } from '@cfg/core';
import { type CommonOptions, type Result, withContext } from '../context.js';

export interface DocsOptions extends CommonOptions {
  /** The site's folder. Files in it that cfg did not write are left alone. */
  readonly out: string;
}

export interface DocsResult extends Result {
  /** The page to open. */
  readonly index: string;
  readonly documented: { readonly objects: number; readonly pipelines: number; readonly runs: number };
  /** Whether the registry was read. */
  readonly registry: boolean;
  /** What the site lacks, each as a sentence. */
  readonly missing: readonly string[];
}

/** Writes the catalog, a static site. With no registry in reach, it is built from the files alone. */
export function docs(options: DocsOptions): Promise<DocsResult> {
  return withContext(options, async ({ host, project }) => {
    const catalog = await readCatalog(await project(), host);
    const folder = path.resolve(host.cwd, options.out);
    writeSite(folder, siteFiles(catalog, new Date()), host.cwd);
    const { objects, pipelines, runs, hasRegistry, missing } = catalog;
    return {
      success: true,
      index: displayPath(host.cwd, path.join(folder, 'index.html')),
      documented: { objects: objects.size, pipelines: pipelines.length, runs: runs.length },
      registry: hasRegistry,
      missing,
    };
  });
}
