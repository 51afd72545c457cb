// The runner, beside ETLX on the same Markdown and beside DuckDB alone on the same SQL.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import Database from 'libsql';
import { CFG, compare, peer, SCALE } from './measure.js';
import { startService } from './services.js';

/**
 * @param {string} heading
 * @param {object} settings
 */
const section = (heading, settings) => {
  const name = heading.replace(/^#+ /, '');
  const lines = Object.entries({ name, description: name, ...settings }).map(
    ([key, value]) => `${key}: ${JSON.stringify(value)}`,
  );
  return `${heading}\n\n\`\`\`yaml metadata\n${lines.join('\n')}\n\`\`\`\n\n`;
};

/** @param {string[]} statements The last one's first row is the result. */
async function duckdb(...statements) {
  const instance = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' });
  const connection = await instance.connect();
  const row = String((await connection.runAndReadAll(statements.join(';'))).getRows()[0]);
  connection.closeSync();
  instance.closeSync();
  return row;
}

/**
 * cfg and ETLX on one pipeline, each with DuckDB's extensions where it looks for them.
 * @param {string} folder
 * @param {{ markdown: string, made: string[], result: () => string | Promise<string>, outrun?: number }} work
 */
async function runners(folder, { markdown, made, result, outrun }) {
  const { url: extensions } = await startService('extensions');
  fs.mkdirSync(path.join(folder, '.duckdb'));
  fs.symlinkSync(extensions, path.join(folder, '.duckdb/extensions'));
  fs.writeFileSync(path.join(folder, 'pipeline.md'), markdown);
  const prepare = () => {
    for (const name of [...made, 'etlx_logs.db']) fs.rmSync(path.join(folder, name), { force: true });
  };
  const run = { prepare, result, variables: { HOME: folder, CFG_DUCKDB_EXTENSION_DIR: extensions } };
  const args = ['--config', 'pipeline.md'];
  return {
    run,
    contenders: [
      { ...run, name: 'cfg', command: [...CFG, 'run', ...args] },
      ...peer('ETLX_BIN', (program) => ({ ...run, name: 'ETLX', command: [program, ...args], outrun })),
    ],
  };
}

/** @param {string} folder */
export async function steps(folder) {
  const count = 200 * SCALE;
  const items = Array.from({ length: count }, (_, index) =>
    section(`## step_${index}`, {
      load_conn: 'duckdb:',
      load_before_sql: ['INSTALL sqlite', 'LOAD sqlite', "ATTACH 'store.db' AS store (TYPE sqlite)"],
      load_sql: `CREATE OR REPLACE TABLE store.step_${index % 200} AS SELECT range * ${index % 200} AS n FROM range(100)`,
      load_after_sql: 'DETACH store',
    }),
  );
  const result = () => {
    const store = new Database(path.join(folder, 'store.db'));
    const sums = Array.from({ length: 200 }, (_, index) =>
      store.prepare(`SELECT sum(n) FROM step_${index}`).raw().get(),
    );
    store.close();
    return String(
      sums
        .flat()
        .map(Number)
        .reduce((total, sum) => total + sum),
    );
  };
  const markdown = section('# Steps', { runs_as: 'ETL', connection: 'duckdb:' }) + items.join('');
  const { contenders } = await runners(folder, { markdown, made: ['store.db'], result, outrun: 10 });
  await compare(`cfg run, ${count} steps that each attach a SQLite file`, contenders, {
    folder,
    expected: String(4950 * 19_900),
    rounds: 3,
  });
}

/** @param {string} folder */
export async function short(folder) {
  const rows = 10_000 * SCALE;
  const data = `SELECT n AS id, 'C' || n % 97 AS customer, n % 1000 AS amount FROM range(${rows}) t(n)`;
  await duckdb(`COPY (${data}) TO '${folder}/orders.csv'`);
  const connection = 'duckdb:shop.duckdb';
  const markdown = [
    section('# Load', { runs_as: 'ETL', connection }),
    section('## orders', { load_conn: connection, load_sql: "CREATE OR REPLACE TABLE orders AS FROM 'orders.csv'" }),
    section('# Quality', { runs_as: 'DATA_QUALITY', connection }),
    section('## amounts', { connection, query: 'SELECT count(*) AS total FROM orders WHERE amount < 0' }),
    section('## keys', { connection, query: 'SELECT count(*) - count(DISTINCT id) AS total FROM orders' }),
    section('# Export', { runs_as: 'EXPORTS', connection }),
    section('## totals', {
      connection,
      export_sql: "COPY (SELECT customer, sum(amount) AS amount FROM orders GROUP BY 1) TO 'totals.csv'",
    }),
  ].join('');
  const result = () => duckdb(`SELECT count(*), sum(amount) FROM '${folder}/totals.csv'`);
  const { contenders } = await runners(folder, { markdown, made: ['shop.duckdb', 'totals.csv'], result, outrun: 2 });
  await compare(`cfg run, a load of ${rows} rows, two quality rules and an export`, contenders, {
    folder,
    expected: `97,${rows * 499.5}`,
    rounds: 9,
  });
}

/** @param {string} folder */
export async function join(folder) {
  const rows = 10_000_000 * SCALE;
  await duckdb(
    `COPY (SELECT n AS id, n * 7919 % 100000 AS customer_id, DATE '2024-01-01' + (n % 365)::INT AS day, n * 31 % 100000 / 100 AS amount,
      ['open', 'paid', 'late'][n % 3 + 1] AS status FROM range(${rows}) t(n)) TO '${folder}/orders.parquet'`,
    `COPY (SELECT n AS customer_id, 'Customer ' || n AS name, 'R' || n % 40 AS region FROM range(100000) t(n)) TO '${folder}/customers.parquet'`,
  );
  const sql = "COPY (FROM 'orders.parquet' JOIN 'customers.parquet' USING (customer_id)) TO 'joined.parquet'";
  const markdown =
    section('# Join', { runs_as: 'ETL', connection: 'duckdb:' }) +
    section('## joined', { load_conn: 'duckdb:', load_sql: sql });
  const result = () => duckdb(`SELECT count(*), sum(hash(t)) FROM '${folder}/joined.parquet' t`);
  const { run, contenders } = await runners(folder, { markdown, made: ['joined.parquet'], result });
  const script = `require(${JSON.stringify(createRequire(import.meta.url).resolve('@duckdb/node-api'))})
    .DuckDBInstance.create().then((instance) => instance.connect()).then((connection) => connection.run(${JSON.stringify(sql)}))`;
  const floor = { ...run, name: 'bare DuckDB', command: [process.execPath, '-e', script], within: 1.1 };
  await compare(`cfg run, ${rows} rows from Parquet through a join to Parquet`, [...contenders, floor], {
    folder,
    rounds: 9,
  });
}
