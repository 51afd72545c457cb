import path from 'node:path';
import { identity } from '@cfg/core';
import { groupBy } from '@cfg/engines';
import type { Previous } from '../rules/rule.js';
import { readVersionInfos, readVersions } from './read-versions.js';
import type { Registry } from './registry.js';
import type { Head, StoredObject, VersionInfo } from './stored-object.js';

export interface StoredPrevious extends Previous {
  readonly stored: StoredObject;
}

/** The current versions of `heads`, by key, as the rules compare with them. */
export async function readPrevious(
  registry: Registry,
  heads: readonly Head[],
  root: string,
): Promise<Map<string, StoredPrevious>> {
  if (heads.length === 0) return new Map();
  const files = new Map(heads.map((head) => [head.key, path.resolve(root, head.file)]));
  const objects = await readVersions(registry, heads);
  // Only the versions that added a field, however long the history is.
  const origins = objects.flatMap(({ key, config }) =>
    Array.from(new Set(config.fields.map(({ added_in }) => added_in)), (version) => ({ key, version })),
  );
  const infos = groupBy(await readVersionInfos(registry, origins), ({ key }) => key);
  const entries = objects.map((stored): [string, StoredPrevious] => {
    const { key, config, version } = stored;
    const provenance = (name?: string): VersionInfo | undefined => {
      const field = config.fields.find(({ target_name }) => identity(target_name) === identity(name ?? ''));
      return field ? infos.get(key)?.find((info) => info.version === field.added_in) : stored;
    };
    return [
      key,
      { config, stored, provenance, file: files.get(key) ?? '', origin: `version ${version} of the registry` },
    ];
  });
  return new Map(entries);
}
