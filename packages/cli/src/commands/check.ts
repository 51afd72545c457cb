import { createChecker, fixFiles, gitBaseline, NO_BASELINE, noConfigs, openBase, readConfigSet } from '@cfg/applier';
import { CfgError, type Diagnostic, displayPath, type HostEvent, hasErrors, sortDiagnostics } from '@cfg/core';
import { type CommonOptions, type Result, withContext } from '../context.js';
import { checkPipelines } from './check-pipelines.js';
import type { Review } from './review.js';

export interface CheckOptions extends CommonOptions {
  /** Files or folders. Defaults to the whole project. */
  readonly paths?: readonly string[] | undefined;
  /** A git ref. The configs are compared with its merge base with HEAD. */
  readonly against?: string | undefined;
  /** Applies each finding's `fix` to its file, and reports what is left. */
  readonly fix?: boolean | undefined;
}

export interface CheckResult extends Result {
  readonly diagnostics: readonly Diagnostic[];
  readonly checked: { readonly objects: number; readonly pipelines: number };
  /** Those configs and pipelines. */
  readonly files: readonly string[];
  /** With `against`: what a merge would change. */
  readonly review?: Review | undefined;
  /** With `fix`: the findings that were mended. */
  readonly fixed?: readonly Diagnostic[];
}

/** A typo can hide the next one, as a misspelt `fields` does all that is inside it. */
const MOST_ROUNDS_OF_FIXES = 10;

/** The gate: checks configs and pipelines, with no database. Findings are returned, not thrown. */
export async function check(options: CheckOptions = {}): Promise<CheckResult> {
  if (!options.fix) return checkOnce(options);
  const fixed: Diagnostic[] = [];
  for (let round = 1; ; round++) {
    const events: HostEvent[] = [];
    // A faulty project file is thrown, and may have typos too.
    const outcome = await checkOnce({ ...options, onEvent: (event) => events.push(event) }).catch((error: unknown) => {
      if (error instanceof CfgError) return error;
      throw error;
    });
    const mended = round > MOST_ROUNDS_OF_FIXES ? [] : await fixFiles(outcome.diagnostics, options.cwd ?? '.');
    fixed.push(...mended);
    if (mended.length > 0) continue;
    for (const event of events) options.onEvent?.(event);
    if (!(outcome instanceof CfgError)) return { ...outcome, fixed };
    for (const file of new Set(fixed.map((found) => found.file)))
      options.onEvent?.({ type: 'note', message: `Fixed what was sure in ${file}.` });
    throw outcome;
  }
}

function checkOnce(options: CheckOptions): Promise<CheckResult> {
  return withContext(options, async ({ host, project: load }) => {
    const project = await load();
    const tree = options.against === undefined ? undefined : openBase(project, options.against, host);
    const configs = await readConfigSet(project, host, options.paths);
    const base = tree && (await gitBaseline(project, configs, tree, host));
    const pipelines = await checkPipelines(project, configs, base, host);
    const diagnostics = sortDiagnostics([
      ...(await createChecker(project, host))(configs, base ?? NO_BASELINE),
      ...pipelines.diagnostics,
    ]);
    if (configs.all.length + pipelines.files.length + diagnostics.length === 0)
      throw noConfigs(host.cwd, configs.paths.length > 0 ? configs.paths : project.objectFolders);
    return {
      success: !hasErrors(diagnostics),
      diagnostics,
      checked: { objects: configs.selected.length, pipelines: pipelines.files.length },
      files: [...configs.selected.map(({ file }) => displayPath(host.cwd, file)), ...pipelines.files],
      review:
        base &&
        (await import('./review.js')).reviewChanges(
          { project, configs, base, diagnostics, uses: pipelines.uses },
          host,
        ),
    };
  });
}
