import fs from 'node:fs';
import path from 'node:path';
import {
  CfgError,
  displayPath,
  fileLocation,
  formatOfFile,
  isInside,
  listFiles,
  PROJECT_FILE_NAMES,
  type Project,
} from '@cfg/core';

/** Whether `file` is an object config of `project`, judged by its path alone. */
export function configFileTest(project: Project): (file: string) => boolean {
  // A folder of JSON data may lie among the configs.
  const dataFolders = project.sources
    .filter((source) => source.url.startsWith('file:'))
    .map((source) => fileLocation(source.url, project.root))
    .filter((data) => !project.objectFolders.some((folder) => isInside(data, folder)));
  return (file) =>
    formatOfFile(file) !== undefined &&
    file !== project.file &&
    file !== project.rules.paramsSchema &&
    !PROJECT_FILE_NAMES.includes(path.basename(file)) &&
    !/\.schema\.json$/i.test(file) &&
    !dataFolders.some((folder) => isInside(folder, file));
}

export function filesBelow(folders: readonly string[]): string[] {
  const visited = new Set<string>();
  return folders
    .filter((folder) => fs.existsSync(folder))
    .flatMap((folder) => (fs.statSync(folder).isDirectory() ? listFiles(folder, visited) : [folder]));
}

/** The files that may be pipelines. */
export function pipelineFiles(places: readonly string[]): string[] {
  return filesBelow(places).filter((name) => /\.(md|ipynb)$/i.test(name));
}

/** The PATH arguments of a command, made absolute. */
export function resolvePaths(cwd: string, paths: readonly string[]): string[] {
  return paths.map((given) => {
    const resolved = path.resolve(cwd, given);
    if (fs.existsSync(resolved)) return resolved;
    throw new CfgError('usage', 'no-such-path', `There is no file or folder ${given}.`, {
      remedy: 'Check the path: it is relative to the working directory.',
    });
  });
}

/** A gate that finds nothing to check must not pass: it is most likely looking in the wrong place. */
export function noConfigs(cwd: string, folders: readonly string[]): CfgError {
  const names = folders.map((folder) => displayPath(cwd, folder)).join(', ');
  return new CfgError('usage', 'no-configs', `Found no object configs in ${names}.`, {
    remedy: 'Run `cfg init` to start a project, set `objects` in cfg.yaml, or name the project with --project.',
  });
}
