import fs from 'node:fs';
import path from 'node:path';
import {
  buildProject,
  CfgError,
  decodeText,
  type Host,
  PROJECT_FILE_NAMES,
  type Project,
  parseProjectFile,
  realPath,
} from '@cfg/core';
import type { BaseTree } from './base-tree.js';

/** The project as the merge base has it: the pull request may be the one that moves its configs, or all of it. */
export async function projectAtBase(project: Project, tree: BaseTree, host: Host): Promise<Project> {
  const own = project.file && realPath(project.file);
  const root = realPath(project.root);
  if (own && !tree.holds(own)) return project;
  const changed = await tree.changed;
  if (own && !changed.has(own) && (await tree.list(own)).length > 0) return project;

  const gone = [...changed].filter((file) => PROJECT_FILE_NAMES.includes(path.basename(file)) && !fs.existsSync(file));
  const beside = gone.filter((file) => path.dirname(file) === root);
  // Of several projects that moved, each has most likely kept its folder's name.
  const namesakes = gone.filter((file) => path.basename(path.dirname(file)) === path.basename(root));
  const moved = own ? [namesakes, gone].find(({ length }) => length === 1) : undefined;
  const places = [...(own ? [own] : []), ...beside, ...(moved ?? [])];
  const contents = tree.read(places);
  const index = contents.findIndex(Boolean);
  const [file, bytes] = [places[index], contents[index]];
  if (!file || !bytes) {
    const defaults = buildProject({ root: project.root, file: undefined }, {}, undefined);
    return { ...project, objectFolders: [...project.objectFolders, ...defaults.objectFolders] };
  }
  try {
    const content = await parseProjectFile(decodeText('cfg.yaml', bytes));
    const hadEnvironment = Object.hasOwn(content.environments ?? {}, project.environment ?? '');
    const place = { root: file === own ? root : path.dirname(file), file };
    return buildProject(place, content, hadEnvironment ? project.environment : undefined);
  } catch (error) {
    if (!(error instanceof CfgError)) throw error;
    host.emit({ type: 'warning', message: `The project file is broken in ${tree.ref}, so today's stands in for it.` });
    return project;
  }
}
