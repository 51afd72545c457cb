import fs from 'node:fs';
import path from 'node:path';
import { CfgError } from '@cfg/core';
import { importsOf } from '../kinds/requires.js';
import type { PipelinePlan } from '../plan/plan.js';
import { Library } from './library.js';

export interface KnownNames {
  readonly library: Library;
  /** More names may be imported at run time. */
  readonly incomplete: boolean;
}

/** What can be named before a run: the pipeline's own blocks, and the files that it imports, as seen from any of `folders`. */
export async function readLibrary(plan: PipelinePlan, folders: readonly string[]): Promise<KnownNames> {
  const library = new Library(plan.sections);
  let incomplete = false;
  for (const { file, names } of importsOf(plan.blocks)) {
    const folder = folders.find((candidate) => file !== undefined && fs.existsSync(path.resolve(candidate, file)));
    // What a query gives, or a file that an earlier block writes, is known only to the run.
    if (folder === undefined || file === undefined) incomplete = true;
    else {
      await library.importFile(folder, file, names).catch((error: unknown) => {
        if (!(error instanceof CfgError)) throw error;
        incomplete = true;
      });
    }
  }
  return { library, incomplete };
}
