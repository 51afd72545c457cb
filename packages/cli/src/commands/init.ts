import fs from 'node:fs';
import path from 'node:path';
import { CfgError, displayPath, listNames, PROJECT_FILE_NAMES, writeWhole } from '@cfg/core';
import type { CommonOptions, Result } from '../context.js';
import { SCHEMA_FILES, STARTER_FILES } from './starter-project.js';

export interface InitOptions extends Pick<CommonOptions, 'cwd'> {
  /** Defaults to the working directory. It is created when missing. */
  readonly folder?: string | undefined;
  /** Writes only the editors' schemas, over those of an earlier cfg. */
  readonly schemas?: boolean | undefined;
}

export interface InitResult extends Result {
  readonly folder: string;
  readonly files: readonly string[];
}

const IGNORED: readonly string[] = ['.cfg/', '.env'];

/** Writes a working project. It overwrites nothing but its own schemas. */
export async function init(options: InitOptions = {}): Promise<InitResult> {
  const cwd = path.resolve(options.cwd ?? '.');
  const root = path.resolve(cwd, options.folder ?? '.');
  const shown = (name: string): string => displayPath(cwd, path.join(root, name));
  const write = (files: Readonly<Record<string, string>>): string[] =>
    Object.entries(files).map(([name, content]) => {
      writeWhole(path.join(root, name), content);
      return shown(name);
    });
  if (options.schemas) return { format: 1, success: true, folder: shown('.'), files: write(SCHEMA_FILES) };

  const taken = [...new Set([...PROJECT_FILE_NAMES, ...Object.keys(STARTER_FILES)])].filter((name) =>
    fs.existsSync(path.join(root, name)),
  );
  if (taken.length > 0) {
    throw new CfgError(
      'refused',
      'project-exists',
      `Nothing was written, since it would replace ${listNames(taken.map(shown))}.`,
      {
        remedy: 'Name another folder: cfg init FOLDER.',
      },
    );
  }
  const files = write({ ...STARTER_FILES, ...SCHEMA_FILES });

  const gitignore = path.join(root, '.gitignore');
  const existing = fs.existsSync(gitignore) ? fs.readFileSync(gitignore) : Buffer.alloc(0);
  const lines = existing.toString().split(/\r?\n/);
  const missing = IGNORED.filter((entry) => !lines.includes(entry));
  if (missing.length > 0)
    writeWhole(gitignore, Buffer.concat([existing, Buffer.from(`${lines.at(-1) ? '\n' : ''}${missing.join('\n')}\n`)]));
  return {
    format: 1,
    success: true,
    folder: shown('.'),
    files: missing.length > 0 ? [...files, shown('.gitignore')] : files,
  };
}
