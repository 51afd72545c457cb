import { fieldsByIdentity, identity, type ObjectConfig } from '@cfg/core';
import type { Authorship } from '../git/authorship.js';
import type { Registry } from './registry.js';
import type { RollbackRecord, StoredConfig, StoredObject } from './stored-object.js';

export interface NewVersion {
  readonly config: ObjectConfig;
  readonly hash: string;
  readonly previous: StoredObject | undefined;
  readonly file: string;
  readonly rollback?: RollbackRecord;
}

const ROWS_PER_INSERT = 5000;

/** The config as the version after `previous` stores it. */
export function toStoredConfig(config: ObjectConfig, previous: StoredObject | undefined): StoredConfig {
  const earlier = fieldsByIdentity(previous?.config.fields ?? []);
  const version = (previous?.version ?? 0) + 1;
  let columns = earlier.size;
  const fields = config.fields.map((field) => {
    const old = earlier.get(identity(field.target_name));
    // Node 20 takes many times as long for a spread that more keys follow.
    return Object.assign({}, field, {
      column_order: old?.column_order ?? ++columns,
      added_in: old?.added_in ?? version,
    });
  });
  return { ...config, fields };
}

/** To be called inside `Registry.write`. */
export async function appendVersions(
  registry: Registry,
  versions: readonly NewVersion[],
  by: Authorship,
): Promise<void> {
  const rows = versions.map(({ config, hash, previous, file, rollback }) => {
    const { fields, ...settings } = toStoredConfig(config, previous);
    const place = { object_key: identity(config.target_object_name), version: (previous?.version ?? 0) + 1 };
    return {
      object: {
        object_key: place.object_key,
        object_name: config.target_object_name,
        current_version: place.version,
        file,
      },
      version: { ...place, hash, author: by.author, git_commit: by.commit, settings, rollback },
      fields: fields.map((field, index) =>
        Object.assign(field, place, { position: index + 1, tags: field.tags.length > 0 ? field.tags : undefined }),
      ),
    };
  });
  await insertRows(
    registry,
    'objects',
    rows.map((row) => row.object),
    {
      suffix:
        'ON CONFLICT (object_key) DO UPDATE SET object_name = excluded.object_name, current_version = excluded.current_version, file = excluded.file',
    },
  );
  await insertRows(
    registry,
    'versions',
    rows.map((row) => row.version),
    { columns: 'object_key, version, hash, author, git_commit, settings, rollback' },
  );
  await insertRows(
    registry,
    'fields',
    rows.flatMap((row) => row.fields),
  );
}

export async function recordMovedFiles(
  registry: Registry,
  moved: readonly { key: string; file: string }[],
): Promise<void> {
  if (moved.length === 0) return;
  await registry.query(
    'UPDATE cfg.objects o SET file = m.file FROM unnest($1::text[], $2::text[]) AS m (key, file) WHERE o.object_key = m.key',
    [moved.map(({ key }) => key), moved.map(({ file }) => file)],
  );
}

/** Bulk insert from records whose keys are column names. `columns` lets the others take their defaults. */
export async function insertRows(
  registry: Registry,
  table: string,
  rows: readonly object[],
  { columns, suffix = '' }: { columns?: string; suffix?: string } = {},
): Promise<void> {
  const sql = `INSERT INTO cfg.${table} ${columns ? `(${columns})` : ''} SELECT ${columns ?? '*'} FROM json_populate_recordset(NULL::cfg.${table}, $1::text::json) ${suffix}`;
  for (let start = 0; start < rows.length; start += ROWS_PER_INSERT) {
    await registry.query(sql, [JSON.stringify(rows.slice(start, start + ROWS_PER_INSERT))]);
  }
}
