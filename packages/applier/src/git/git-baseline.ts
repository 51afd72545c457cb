import fs from 'node:fs';
import path from 'node:path';
import {
  decodeText,
  displayPath,
  type Host,
  identity,
  isIgnoredName,
  isInside,
  type Project,
  realPath,
} from '@cfg/core';
import { type Baseline, candidatesOf } from '../check-configs.js';
import { configFileTest } from '../configs/config-files.js';
import { type ConfigSet, isSelected } from '../configs/config-set.js';
import { readConfig } from '../configs/read-config.js';
import type { Previous } from '../rules/rule.js';
import { projectAtBase } from './base-project.js';
import { BaseTree, type TreeFile } from './base-tree.js';
import { badRef } from './merge-base.js';

export interface GitBaseline extends Baseline {
  readonly ref: string;
  readonly commit: string;
  /** The names of the targets that the project had. */
  readonly targets: readonly string[];
  /** The files that were there, but could not be read as configs. */
  readonly broken: ReadonlySet<string>;
}

/** To be called before the configs are read, so that git works meanwhile. */
export function openBase({ root, file, objectFolders }: Project, ref: string, host: Host): BaseTree {
  return new BaseTree(root, ref, [...(file ? [file] : []), ...objectFolders], host);
}

/** The configs of the base. Unchanged files are not read. */
export async function gitBaseline(
  project: Project,
  configs: ConfigSet,
  tree: BaseTree,
  host: Host,
): Promise<GitBaseline> {
  const { ref } = tree;
  const base = await projectAtBase(project, tree, host);
  const [existing, changed] = [await configsIn(tree, base), await tree.changed];
  if (existing.length === 0) host.emit({ type: 'note', message: `${ref} has no configs, so every object is new.` });

  const [here, real] = [project.root, realPath(project.root)];
  const local = (file: string): string =>
    here !== real && isInside(real, file) ? here + file.slice(real.length) : file;
  const present = new Set(configs.all.map(({ file }) => file));
  const isUntouched = ({ file, isLink }: TreeFile): boolean =>
    !isLink && !changed.has(file) && present.has(local(file));
  const untouched = new Set(existing.filter(isUntouched).map(({ file }) => local(file)));
  const unchanged = new Set(
    candidatesOf(configs.all.filter(({ file }) => untouched.has(file))).map(({ config }) =>
      identity(config.target_object_name),
    ),
  );

  const files = existing.filter((entry) => !isUntouched(entry));
  const objects = new Map<string, Previous>();
  const broken = new Set<string>();
  for (const [index, bytes] of tree.read(files.map(({ file }) => file)).entries()) {
    const file = local(files[index]?.file ?? '');
    const name = displayPath(host.cwd, file);
    if (!bytes && !files[index]?.isLink)
      throw badRef(
        `Cannot read ${name} from \`${ref}\`.`,
        'Fetch the whole commit: a partial clone may lack its files.',
      );
    const { config, document } =
      (bytes && (await readConfig(file, decodeText(name, bytes), base.rules)).candidate) ?? {};
    const key = identity(config?.target_object_name ?? '');
    if (!config || key === '') {
      broken.add(file);
      host.emit({ type: 'warning', message: `${name} is broken in ${ref}, so it is not compared.` });
    }
    // Where the base defined an object twice, the file that stayed as it was counts.
    else if (!unchanged.has(key)) objects.set(key, { config, file, document, origin: ref });
  }
  return {
    ref,
    commit: tree.commit,
    targets: base.targets.map(({ name }) => name),
    broken,
    objects,
    expected: [...objects.values()].filter(({ file }) => isSelected(configs.paths, file)),
    has: (key) => objects.has(key) || unchanged.has(key),
  };
}

async function configsIn(tree: BaseTree, base: Project): Promise<TreeFile[]> {
  const found = new Map<string, TreeFile>();
  const isConfig = configFileTest(base);
  const folders = new Set(base.objectFolders.map(realPath));
  // The set grows by the folders that links lead to.
  for (const folder of folders) {
    for (const entry of await tree.list(folder)) {
      if (entry.file.slice(folder.length).split(path.sep).some(isIgnoredName)) continue;
      const isFolder = entry.isLink && fs.statSync(entry.file, { throwIfNoEntry: false })?.isDirectory();
      if (isFolder) folders.add(fs.realpathSync(entry.file));
      else if (isConfig(entry.file)) found.set(entry.file, entry);
    }
  }
  return [...found.values()];
}
