import { spawnSync } from 'node:child_process';
import type { Host } from '@cfg/core';

export interface GitResult {
  /** Absent when git failed, or is not installed. */
  readonly output: Buffer | undefined;
  readonly complaint: string;
}

export function git(host: Host, folder: string, args: readonly string[], input?: string): GitResult {
  // No optional locks: reading must not touch the index.
  const settings = { GIT_OPTIONAL_LOCKS: '0', GIT_LITERAL_PATHSPECS: '1', LC_ALL: 'C' };
  // A hook in a linked work tree gets GIT_DIR alone, and with it git takes any folder for the top.
  const { GIT_DIR, GIT_WORK_TREE } = host.variables;
  const env = { ...host.variables, ...settings, GIT_DIR: GIT_WORK_TREE && GIT_DIR };
  const { status, stdout, stderr, error } = spawnSync('git', args, { cwd: folder, env, input, maxBuffer: 2 ** 30 });
  if (error) return { output: undefined, complaint: `git does not start (${error.message})` };
  return { output: status === 0 ? stdout : undefined, complaint: stderr.toString().trim() };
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
