import { isoTime, type Registry } from './registry.js';
import type { VersionRef } from './stored-object.js';

/** Returns the run's id, or nothing when no registry exists yet. A run that is killed keeps an empty `finished_at`. */
export async function recordRunStart(
  registry: Registry,
  pipeline: string,
  pinned: readonly VersionRef[],
): Promise<string | undefined> {
  const [run] = await registry.query<{ id: string }>(
    `WITH run AS (INSERT INTO cfg.runs (pipeline) VALUES ($1) RETURNING id),
       pins AS (INSERT INTO cfg.run_objects SELECT run.id, p.* FROM run, unnest($2::text[], $3::integer[]) AS p)
     SELECT id::text FROM run`,
    [pipeline, pinned.map((ref) => ref.key), pinned.map((ref) => ref.version)],
  );
  return run?.id;
}

export async function recordRunEnd(registry: Registry, id: string, success: boolean): Promise<void> {
  await registry.query(
    'UPDATE cfg.runs SET finished_at = clock_timestamp(), success = $2 WHERE id = $1::text::bigint',
    [id, success],
  );
}

export interface RunRecord {
  /** A path in the project, or `sync`. */
  readonly pipeline: string;
  readonly started_at: string;
  /** Both are null while it runs, and after a kill. */
  readonly seconds: number | null;
  readonly success: boolean | null;
  readonly objects: readonly (readonly [key: string, version: number])[];
}

/** Newest first. A pipeline that runs seldom is not crowded out by one that runs every minute. */
export function readRecentRuns(
  registry: Registry,
  most: { overall: number; ofEachPipeline: number },
): Promise<RunRecord[]> {
  return registry.query<RunRecord>(
    `SELECT pipeline, ${isoTime('r.started_at')} AS started_at, success,
       extract(epoch FROM finished_at - r.started_at)::float8 AS seconds,
       (SELECT coalesce(json_agg(json_build_array(object_key, version) ORDER BY object_key), '[]')
        FROM cfg.run_objects WHERE run_id = r.id) AS objects
     FROM (SELECT *, row_number() OVER (ORDER BY id DESC) AS overall,
         row_number() OVER (PARTITION BY pipeline ORDER BY id DESC) AS own FROM cfg.runs) r
     WHERE overall <= $1::integer OR own <= $2::integer ORDER BY id DESC`,
    [most.overall, most.ofEachPipeline],
  );
}
