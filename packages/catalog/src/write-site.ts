import fs from 'node:fs';
import path from 'node:path';
import { CfgError, displayPath, unwritable, writeWhole } from '@cfg/core';
import type { SiteFile } from './site.js';

/** Lists the files that cfg has written, which are the only ones that it replaces or deletes. */
const MANIFEST = '.cfg-catalog';
const OWN_NAME = /^((assets|objects|pipelines)\/)?[\w~-]+\.(html|css|js|svg)$/;

/** Every file is made before any is put in place, so a failure leaves an earlier site as it was. Gives their names. */
export function writeSite(folder: string, files: Iterable<SiteFile>, cwd: string): string[] {
  const at = (name: string): string => path.join(folder, name);
  let drafts: string | undefined;
  try {
    fs.mkdirSync(folder, { recursive: true });
    const earlier = new Set(fs.existsSync(at(MANIFEST)) ? fs.readFileSync(at(MANIFEST), 'utf8').split(/\r?\n/) : []);
    drafts = fs.mkdtempSync(at('.cfg-drafts-'));
    const names: string[] = [];
    for (const [name, content] of files) {
      if (!earlier.has(name) && fs.existsSync(at(name))) throw inTheWay(displayPath(cwd, at(name)));
      fs.writeFileSync(path.join(drafts, String(names.push(name))), content);
    }
    const current = new Set(names);
    const stale = [...earlier].filter((name) => OWN_NAME.test(name) && !current.has(name));
    writeWhole(at(MANIFEST), [...names, ...stale].join('\n'));
    for (const parent of new Set(names.map((name) => path.dirname(at(name)))))
      fs.mkdirSync(parent, { recursive: true });
    for (const [index, name] of names.entries()) fs.renameSync(path.join(drafts, String(index + 1)), at(name));
    for (const name of stale) fs.rmSync(at(name), { force: true });
    writeWhole(at(MANIFEST), names.join('\n'));
    return names;
  } catch (error) {
    throw error instanceof Error && 'syscall' in error ? unwritable(displayPath(cwd, folder), error) : error;
  } finally {
    if (drafts) fs.rmSync(drafts, { recursive: true, force: true });
  }
}

function inTheWay(file: string): CfgError {
  return new CfgError(
    'refused',
    'file-exists',
    `Nothing was written, since it would replace ${file}, which cfg did not write.`,
    {
      remedy: 'Give --out a folder of its own.',
    },
  );
}
