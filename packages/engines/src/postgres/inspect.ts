import { identity } from '@cfg/core';
import { type Catalog, type Dependent, groupBy, type LiveTable } from '../catalog.js';
import type { Connection } from '../connection.js';
import type { InspectOptions } from '../engine.js';

const KINDS: Readonly<Record<string, string>> = {
  r: 'table',
  p: 'table',
  v: 'view',
  m: 'materialized view',
  f: 'foreign table',
  i: 'index',
  I: 'index',
  S: 'sequence',
  c: 'type',
};

// The server's lower() follows the database's locale, so if a non-ASCII name is wanted, all such are fetched and compared here.
const RELATIONS = `
  SELECT c.oid::text AS id, c.relname AS name, c.relkind::text AS kind, d.description AS comment
  FROM pg_catalog.pg_namespace n
  LEFT JOIN pg_catalog.pg_class c ON c.relnamespace = n.oid
    AND (lower(c.relname::text COLLATE "C") = ANY ($2::text[]) OR ($3 AND c.relname::text COLLATE "C" !~ '^[ -~]*$'))
  LEFT JOIN pg_catalog.pg_description d ON d.objoid = c.oid AND d.classoid = 'pg_class'::regclass AND d.objsubid = 0
  WHERE n.nspname = $1
  UNION ALL SELECT '0', t.typname, 'c', NULL FROM pg_catalog.pg_type t JOIN pg_catalog.pg_namespace n ON n.oid = t.typnamespace
  WHERE n.nspname = $1 AND t.typtype IN ('e', 'd', 'r', 'm')`;

// One row a table, with the names and the types as lists: a row for each column takes the driver several times as long.
const COLUMNS = `
  SELECT id::text, c.*,
    (SELECT json_object_agg(a.attname, d.description) FROM pg_catalog.pg_description d
     JOIN pg_catalog.pg_attribute a ON a.attrelid = d.objoid AND a.attnum = d.objsubid
     WHERE d.objoid = id AND d.classoid = 'pg_class'::regclass AND d.objsubid > 0) AS comments
  FROM unnest($1::oid[]) id, LATERAL (
    SELECT to_json(array_agg(name) FILTER (WHERE NOT dropped)) AS names,
      to_json(array_agg(type) FILTER (WHERE NOT dropped)) AS types,
      count(*) FILTER (WHERE dropped)::integer AS dropped,
      json_object_agg(name,
        (SELECT o.collnamespace::regnamespace || '.' || quote_ident(o.collname) FROM pg_catalog.pg_collation o WHERE o.oid = attcollation)
      ) FILTER (WHERE attcollation NOT IN (0, 100)) AS collations
    FROM (
      SELECT attname::text AS name, pg_catalog.format_type(atttypid, atttypmod) AS type, attisdropped AS dropped, attcollation
      FROM pg_catalog.pg_attribute WHERE attrelid = id AND attnum > 0 ORDER BY attnum
    ) a
  ) c`;

const DEPENDENTS = `
  SELECT DISTINCT d.refobjid::text AS id, a.attname AS column,
    CASE d.classid WHEN 'pg_rewrite'::regclass THEN 'view' WHEN 'pg_class'::regclass THEN 'index'
      WHEN 'pg_trigger'::regclass THEN 'trigger' WHEN 'pg_policy'::regclass THEN 'policy'
      WHEN 'pg_attrdef'::regclass THEN 'generated column' ELSE 'constraint' END AS kind,
    coalesce(r.ev_class::regclass::text, i.indexrelid::regclass::text, t.tgname::text, p.polname::text, k.conname::text, g.attname::text) AS name
  FROM pg_catalog.pg_depend d
  JOIN pg_catalog.pg_attribute a ON a.attrelid = d.refobjid AND a.attnum = d.refobjsubid
  LEFT JOIN pg_catalog.pg_rewrite r ON d.classid = 'pg_rewrite'::regclass AND r.oid = d.objid
  LEFT JOIN pg_catalog.pg_index i ON d.classid = 'pg_class'::regclass AND i.indexrelid = d.objid
  LEFT JOIN pg_catalog.pg_trigger t ON d.classid = 'pg_trigger'::regclass AND t.oid = d.objid
  LEFT JOIN pg_catalog.pg_policy p ON d.classid = 'pg_policy'::regclass AND p.oid = d.objid
  LEFT JOIN pg_catalog.pg_constraint k ON d.classid = 'pg_constraint'::regclass AND k.oid = d.objid AND k.contype <> 'n'
  LEFT JOIN pg_catalog.pg_attrdef f ON d.classid = 'pg_attrdef'::regclass AND f.oid = d.objid AND f.adnum <> d.refobjsubid
  LEFT JOIN pg_catalog.pg_attribute g ON g.attrelid = f.adrelid AND g.attnum = f.adnum
  WHERE d.refclassid = 'pg_class'::regclass AND d.refobjid = ANY ($1::oid[]) AND d.refobjsubid > 0
  UNION SELECT a.attrelid::text, a.attname, 'partitioning', 'PARTITION BY'
  FROM pg_catalog.pg_partitioned_table p JOIN pg_catalog.pg_attribute a ON a.attrelid = p.partrelid AND a.attnum = ANY (p.partattrs)
  WHERE p.partrelid = ANY ($1::oid[])
  UNION SELECT a.attrelid::text, a.attname, 'parent table', i.inhparent::regclass::text
  FROM pg_catalog.pg_inherits i JOIN pg_catalog.pg_attribute a ON a.attrelid = i.inhrelid AND a.attinhcount > 0
  WHERE i.inhrelid = ANY ($1::oid[])
  ORDER BY 1, 4`;

interface RelationRow {
  id: string | null;
  name: string;
  kind: string;
  comment: string | null;
}

/** A list or a map that would be empty is null. */
interface ColumnsRow {
  id: string;
  names: string[] | null;
  types: string[] | null;
  dropped: number;
  comments: Record<string, string> | null;
  collations: Record<string, string> | null;
}

interface DependentRow {
  id: string;
  column: string;
  kind: Dependent['kind'];
  name: string | null;
}

/** Three queries, however many tables there are. information_schema would hide columns that the user may not read. */
export async function inspect(
  connection: Connection,
  schema: string | undefined,
  names: readonly string[],
  { columnsOnly = false }: InspectOptions = {},
): Promise<Catalog> {
  const wanted = new Set(names.map(identity));
  const found = await connection.query<RelationRow>(RELATIONS, [schema, [...wanted], /[^ -~]/.test(names.join())]);
  const relations = found.filter((row) => row.id !== null && wanted.has(identity(row.name)));
  if (relations.length === 0) return { schemaExists: found.length > 0, tables: [] };
  const ids = [relations.map((row) => row.id)];
  const columns = groupBy(await connection.query<ColumnsRow>(COLUMNS, ids), (row) => row.id);
  const dependents = groupBy(columnsOnly ? [] : await connection.query<DependentRow>(DEPENDENTS, ids), (row) => row.id);
  const tables = relations.map((row): LiveTable => {
    const [own] = columns.get(row.id ?? '') ?? [];
    return {
      name: row.name,
      kind: KINDS[row.kind] ?? 'relation',
      comment: row.comment ?? undefined,
      columns: (own?.names ?? []).map((name, index) => ({
        name,
        type: own?.types?.[index] ?? '',
        comment: entryOf(own?.comments, name),
        collation: entryOf(own?.collations, name),
      })),
      dependents: (dependents.get(row.id ?? '') ?? []).flatMap(({ kind, name, column }) =>
        name === null ? [] : [{ kind, name, columns: [column] }],
      ),
      droppedColumns: own?.dropped ?? 0,
    };
  });
  return { schemaExists: true, tables };
}

function entryOf(map: Record<string, string> | null | undefined, name: string): string | undefined {
  return map && Object.hasOwn(map, name) ? map[name] : undefined;
}
