import { describe, expect, it } from 'vitest';
import { duckdbDatabase } from '../support/databases.js';
import { pipeline, Sandbox } from '../support/sandbox.js';

const STATE = `COPY (SELECT
  (SELECT list(database_name ORDER BY 1) FROM duckdb_databases() WHERE NOT internal) AS databases, current_database() AS home,
  (SELECT count(*) FROM duckdb_schemas() WHERE NOT internal AND schema_name <> 'main') AS schemas,
  (SELECT count(*) FROM duckdb_tables()) + (SELECT count(*) FROM duckdb_views() WHERE NOT internal) AS tables,
  (SELECT count(*) FROM duckdb_functions() WHERE NOT internal) AS macros, (SELECT count(*) FROM duckdb_secrets()) AS secrets,
  (SELECT count(*) FROM duckdb_variables()) AS variables,
  (SELECT list(name || '=' || value ORDER BY name) FROM duckdb_settings()) AS settings) TO '<table>.csv'`;

const IN_ANY = [
  "ATTACH 'a.duckdb' AS a; ATTACH 'b.duckdb' AS b; DETACH a",
  "ATTACH 'a.duckdb' AS a; SELECT error('stop'); DETACH a",
  "ATTACH 'other.duckdb' AS other; USE other; CREATE OR REPLACE TABLE t AS SELECT 1",
  'CREATE TEMP TABLE t AS SELECT 1; CREATE TEMP MACRO m() AS 1',
  "SET threads = 1; SET GLOBAL TimeZone = 'Asia/Tokyo'",
  "SET VARIABLE v = 1; SET file_search_path = 'data'; SET search_path = 'temp'",
  "/* first */ PRAGMA enable_object_cache; PRAGMA memory_limit = '200MB'",
  "CREATE SECRET s (TYPE http, BEARER_TOKEN 'x')",
  'SELECT * FROM enable_logging()',
  'BEGIN; CREATE TABLE open AS SELECT 1',
  'SET enable_external_access = false; SET lock_configuration = true',
];
const IN_MEMORY = [
  'CREATE TABLE t AS SELECT 1',
  'CREATE VIEW "memory".v AS SELECT 1',
  'CREATE TABLE main.t AS SELECT 1',
  'CREATE SCHEMA s; CREATE TABLE s.t AS SELECT 1',
  'CREATE MACRO m() AS 1',
  "ATTACH 'other.duckdb' AS other; COPY FROM DATABASE other TO memory",
  "ATTACH 'other.duckdb' AS other; USE other; DETACH memory",
];

describe('a step on DuckDB', () => {
  it.each([
    ['duckdb:', [...IN_ANY, ...IN_MEMORY]],
    ['duckdb:own.duckdb', IN_ANY],
  ])('on %s finds nothing that an earlier step left', async (connection, leavings) => {
    const items = leavings.flatMap((load_sql, index) => [
      [`leaves ${index}`, { load_sql }],
      [`sees ${index}`, { table: `after_${index}`, load_sql: STATE }],
    ]);
    const sandbox = new Sandbox({
      'a.md': pipeline({ connection }, Object.fromEntries([['first', { table: 'fresh', load_sql: STATE }], ...items])),
    });
    const { logs } = await sandbox.json('run a.md');
    expect(logs.filter(({ success }) => success === false)).toMatchObject([{ item_key: 'leaves 1' }]);
    for (const [index, sql] of leavings.entries())
      expect(sandbox.read(`after_${index}.csv`), sql).toBe(sandbox.read('fresh.csv'));
  });

  it('leaves its file whole for a step that copies or attaches it', async () => {
    const copy = { type: 'copy_file', params: { source: 'own.duckdb', target: 'copy.duckdb' } };
    const add = (n) => ({ load_sql: `CREATE TABLE IF NOT EXISTS t (n INT); INSERT INTO t VALUES (${n})` });
    const attach = { load_conn: 'duckdb:', load_sql: "ATTACH 'own.duckdb' AS o; INSERT INTO o.t VALUES (4)" };
    const sandbox = new Sandbox({
      'a.md':
        pipeline({ connection: 'duckdb:own.duckdb' }, { A: add(1), B: add(2), C: attach, D: add(8) }) +
        pipeline({ runs_as: 'ACTIONS' }, { Copy: copy }, 'Backup'),
    });
    await sandbox.ok('run a.md');
    expect(await duckdbDatabase(sandbox, 'copy.duckdb').query('SELECT sum(n) FROM t')).toEqual([['15']]);
  });
});
