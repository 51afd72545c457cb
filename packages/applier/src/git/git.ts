import { execFile, spawnSync } from 'node:child_process';
import type { Host, Variables } from '@cfg/core';

export interface GitResult {
  /** Absent when git failed, or is not installed. */
  readonly output: Buffer | undefined;
  readonly complaint: string;
}

const MAX_OUTPUT = 2 ** 30;

function variablesFor({ variables }: Host): Variables {
  // No optional locks: reading must not touch the index.
  const settings = { GIT_OPTIONAL_LOCKS: '0', GIT_LITERAL_PATHSPECS: '1', LC_ALL: 'C' };
  // A hook in a linked work tree gets GIT_DIR alone, and with it git takes any folder for the top.
  return { ...variables, ...settings, GIT_DIR: variables.GIT_WORK_TREE && variables.GIT_DIR };
}

export function git(host: Host, folder: string, args: readonly string[], input?: string): GitResult {
  const options = { cwd: folder, env: variablesFor(host), input, maxBuffer: MAX_OUTPUT };
  const { status, stdout, stderr, error } = spawnSync('git', args, options);
  if (error) return { output: undefined, complaint: `git does not start (${error.message})` };
  return { output: status === 0 ? stdout : undefined, complaint: stderr.toString().trim() };
}

/** As `git`, beside other work. */
export function startGit(host: Host, folder: string, args: readonly string[]): Promise<GitResult> {
  const options = { cwd: folder, env: variablesFor(host), encoding: 'buffer' as const, maxBuffer: MAX_OUTPUT };
  return new Promise((resolve) =>
    execFile('git', args, options, (error, stdout, stderr) =>
      resolve({ output: error ? undefined : stdout, complaint: stderr.toString().trim() || (error?.message ?? '') }),
    ),
  );
}

export function gitLine(host: Host, folder: string, ...args: string[]): string | undefined {
  return git(host, folder, args).output?.toString().replace(/\n$/, '');
}

/** The contents of several blobs, from one process. A name that is no blob gives undefined. */
export function readBlobs(host: Host, folder: string, names: readonly string[]): (Buffer | undefined)[] {
  if (names.length === 0) return [];
  const output =
    git(host, folder, ['cat-file', '--batch', '--follow-symlinks'], `${names.join('\n')}\n`).output ?? Buffer.alloc(0);
  let offset = 0;
  return names.map(() => {
    const start = output.indexOf('\n', offset) + 1;
    const [, type, size] = /^(?:[0-9a-f]+ )?(\w+) (\d+)\n$/.exec(output.toString('utf8', offset, start)) ?? [];
    offset = size === undefined ? start : start + Number(size) + 1;
    return type === 'blob' ? output.subarray(start, offset - 1) : undefined;
  });
}
