import fs from 'node:fs';
import path from 'node:path';
import { type Diagnostic, displayPath, type Failure } from '@cfg/core';
import type { CheckResult } from '../../commands/check.js';

/** What the formats for tools are written from. Its paths start at the top of the repository, as those tools expect. */
export interface Report extends Pick<CheckResult, 'diagnostics' | 'files' | 'review' | 'checked'> {
  /** Why the check could not finish. */
  readonly failure?: Failure;
}

export function fromRepositoryTop(report: Report, cwd: string): Report {
  const top = repositoryTop(cwd) ?? cwd;
  const name = (file: string): string => displayPath(top, path.resolve(cwd, file));
  const moved = <T extends { readonly file: string }>(entry: T): T => ({ ...entry, file: name(entry.file) });
  const { diagnostics, files, review } = report;
  return {
    ...report,
    diagnostics: diagnostics.map(moved),
    files: files.map(name),
    review: review && {
      ...review,
      objects: review.objects.map((object) => ({ ...moved(object), pipelines: object.pipelines.map(moved) })),
    },
  };
}

function repositoryTop(folder: string): string | undefined {
  if (fs.existsSync(path.join(folder, '.git'))) return folder;
  return folder === path.dirname(folder) ? undefined : repositoryTop(path.dirname(folder));
}

export function withRemedy({ message, remedy }: Pick<Failure, 'message' | 'remedy'>, separator: string = ' '): string {
  return remedy ? message + separator + remedy : message;
}

/** How many characters the finding's marker spans. */
export function widthOf({ excerpt }: Diagnostic): number {
  return /\^+$/.exec(excerpt)?.[0].length ?? 1;
}
