import fs from 'node:fs';
import path from 'node:path';
import { type Host, isInside } from '@cfg/core';
import { git, readBlobs } from './git.js';
import { badRef, type MergeBase, mergeBase } from './merge-base.js';

export interface TreeFile {
  readonly file: string;
  readonly isLink: boolean;
}

/** The files of the merge base, read from git's objects and named by where they would lie in the work tree. */
export class BaseTree {
  readonly commit: string;
  /** What differs from the work tree, or is gone from it. */
  readonly changed: ReadonlySet<string>;
  readonly #top: string;
  readonly #ref: string;
  readonly #host: Host;

  constructor(folder: string, ref: string, host: Host) {
    const { top, commit }: MergeBase = mergeBase(folder, ref, host);
    [this.#top, this.commit, this.#ref, this.#host] = [top, commit, ref, host];
    const names = this.#lines('diff', '-z', '--name-only', '--no-renames', '--no-ext-diff', commit, '--');
    this.changed = new Set(names.map((name) => this.#inWorkTree(name)));
  }

  /** Git names files with links resolved. */
  static real(file: string): string {
    const parent = path.dirname(file);
    return fs.existsSync(file) || parent === file
      ? fs.realpathSync(file)
      : path.join(BaseTree.real(parent), path.basename(file));
  }

  holds(file: string): boolean {
    return isInside(this.#top, file);
  }

  list(folders: readonly string[]): TreeFile[] {
    const names = folders.filter((folder) => this.holds(folder)).map((folder) => this.#inGit(folder));
    return (names.length > 0 ? this.#lines('ls-tree', '-z', '-r', this.commit, '--', ...names) : []).map((line) => ({
      file: this.#inWorkTree(line.slice(line.indexOf('\t') + 1)),
      isLink: line.startsWith('120000'),
    }));
  }

  read(files: readonly string[]): (Buffer | undefined)[] {
    const names = files.map((file) => `${this.commit}:${this.#inGit(file)}`);
    return readBlobs(this.#host, this.#top, names);
  }

  #inWorkTree(name: string): string {
    return this.#top + (this.#top.endsWith(path.sep) ? '' : path.sep) + name.replaceAll('/', path.sep);
  }

  #inGit(file: string): string {
    return path.relative(this.#top, file).replaceAll(path.sep, '/') || '.';
  }

  #lines(...args: string[]): string[] {
    const { output, complaint } = git(this.#host, this.#top, args);
    if (!output) throw badRef(`Cannot read \`${this.#ref}\`: ${complaint}`, 'Check the repository with `git status`.');
    return output.toString().split('\0').filter(Boolean);
  }
}
