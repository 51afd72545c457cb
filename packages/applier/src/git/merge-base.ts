import path from 'node:path';
import { CfgError, type Host } from '@cfg/core';
import { git, gitLine } from './git.js';

export interface MergeBase {
  /** The top folder of the work tree. */
  readonly top: string;
  readonly commit: string;
}

/** The last commit that `ref` and HEAD share. Where there is none, the error has the command that fetches it. */
export function mergeBase(folder: string, ref: string, host: Host): MergeBase {
  const line = (...args: string[]): string | undefined => gitLine(host, folder, ...args);
  const { output, complaint } = git(host, folder, ['rev-parse', '--show-toplevel']);
  if (!output)
    throw badRef(`--against needs a git repository: ${complaint}`, 'Run it in a checkout, or leave out --against.');
  const commit = line('merge-base', '--end-of-options', ref, 'HEAD');
  if (commit) return { top: path.resolve(output.toString().replace(/\n$/, '')), commit };

  const knows = (name: string): boolean =>
    line('rev-parse', '--verify', '--quiet', '--end-of-options', `${name}^{commit}`) !== undefined;
  const remotes = line('remote')?.split('\n').filter(Boolean) ?? [];
  const what = whatToFetch(ref, remotes);
  if (!knows('HEAD')) throw badRef('This branch has no commit yet.', 'Commit first, or leave out --against.');
  if (line('rev-parse', '--is-shallow-repository') === 'true') {
    throw badRef(
      `This clone is shallow, and lacks the commit that it shares with \`${ref}\`.`,
      `Run: git fetch --unshallow ${what}`,
    );
  }
  if (knows(ref))
    throw badRef(`\`${ref}\` shares no history with HEAD.`, 'Compare with the branch that this one started from.');
  const fetched = remotes.map((remote) => `${remote}/${ref}`).find(knows);
  throw badRef(
    `git knows no commit \`${ref}\`.`,
    fetched ? `Use --against ${fetched}.` : `Check the name, or run: git fetch ${what}`,
  );
}

/** With a refspec, since a CI clone fetches only its own branch. */
function whatToFetch(ref: string, remotes: readonly string[]): string {
  const name = ref.replace(/^refs\/(heads|remotes)\/|[~^].*$/g, '');
  const remote = [...remotes, 'origin'].find((known) => name.startsWith(`${known}/`));
  const usual = remotes.includes('origin') ? 'origin' : (remotes[0] ?? 'origin');
  if (remote) return `${remote} +refs/heads/${name.slice(remote.length + 1)}:refs/remotes/${name}`;
  if (/^[0-9a-f]{40}$/.test(name)) return `${usual} ${name}`;
  return /^(HEAD|@|[0-9a-f]{7,})$/.test(name) ? usual : `${usual} ${name}:${name}`;
}

export function badRef(message: string, remedy: string): CfgError {
  return new CfgError('usage', 'git-ref', message, { remedy });
}
