// A table of 12 columns, from one PostgreSQL database into another.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { CFG, compare, SCALE } from './measure.js';
import { psql, withPostgres } from './postgres.js';
import { startService } from './services.js';

const ROWS = 5_000_000 * SCALE;

/** The datatype of each column, which PostgreSQL spells alike, and its value in row n. */
const COLUMNS = {
  id: ['bigint', 'n'],
  customer: ['varchar(40)', "'Customer ' || n * 7919 % 20011"],
  status: ['varchar(10)', "(ARRAY['open', 'paid', 'late'])[n % 3 + 1]"],
  reference: ['text', 'md5(n::text)'],
  note: ['text', "CASE WHEN n % 4 > 0 THEN 'Ordered by phone, line ' || n % 1013 END"],
  ordered_on: ['date', "DATE '2024-01-01' + (n % 365)::int"],
  seen_at: ['timestamp', "TIMESTAMP '2024-01-01' + n * INTERVAL '3.17 s'"],
  changed_at: ['timestamptz', "TIMESTAMPTZ '2024-06-01Z' + n * INTERVAL '1.000001 s'"],
  units: ['int', 'n % 97'],
  price: ['decimal(12,2)', 'n * 31 % 100000 / 100.0'],
  weight: ['double precision', 'n / 8.0'],
  is_new: ['boolean', 'n % 2 = 0'],
};
const LIST = Object.keys(COLUMNS).join(', ');

const DLT = `import sys, dlt
from dlt.sources.sql_database import sql_table
source, target = (url.replace("postgres:", "postgresql:") for url in sys.argv[1:])
rows = sql_table(credentials=source, table="orders", backend="connectorx", backend_kwargs={"conn": source})
pipeline = dlt.pipeline("orders", pipelines_dir="dlt", destination=dlt.destinations.postgres(target), dataset_name="dlt")
pipeline.run(rows, write_disposition="replace", loader_file_format="parquet")
`;

/** @param {string} table */
const checksum = (table) => `SELECT count(*), sum(hash_record_extended(r, 0)) FROM (SELECT ${LIST} FROM ${table}) r`;

/**
 * @param {string} folder
 * @param {{ registry: string, source: string, target: string }} urls
 * @param {string} extensions
 */
function makeProject(folder, { registry, source, target }, extensions) {
  const project = { registry, sources: { shop: { url: source } }, targets: { mart: { url: target, schema: 'cfg' } } };
  const fields = Object.entries(COLUMNS).map(([name, [datatype]]) => ({ source_name: name, datatype }));
  fs.mkdirSync(path.join(folder, 'configs'));
  fs.writeFileSync(path.join(folder, 'cfg.yaml'), JSON.stringify(project));
  // One wider type is enough to send all rows through the stage.
  const widened = fields.map((field) => (field.datatype === 'int' ? { ...field, datatype: 'bigint' } : field));
  for (const [name, own] of Object.entries({ orders: fields, widened })) {
    const config = { source_object_name: 'orders', target_object_name: name, export_type: 'full', fields: own };
    fs.writeFileSync(path.join(folder, `configs/${name}.json`), JSON.stringify(config));
  }
  const cfg = ['env', `CFG_DUCKDB_EXTENSION_DIR=${extensions}`, ...CFG];
  for (const command of ['apply', 'migrate']) execFileSync('env', [...cfg, command], { cwd: folder, stdio: 'pipe' });
  return cfg;
}

/** @param {string} folder */
export async function sync(folder) {
  const extensions = await startService('extensions');
  await withPostgres(
    async (fresh) => {
      const [registry, source, target] = [fresh('registry'), fresh('source'), fresh('target')];
      const cfg = makeProject(folder, { registry, source, target }, extensions.url);
      psql(target, 'CREATE SCHEMA piped', 'CREATE TABLE piped.orders (LIKE cfg.orders INCLUDING ALL)');
      const pipe = `set -o pipefail; psql -Xc 'COPY orders TO STDOUT' "$0" | psql -X1 -c 'TRUNCATE piped.orders' -c 'COPY piped.orders FROM STDIN' "$1"`;
      const { DLT_PYTHON } = process.env;
      const dlt = ['env', 'RUNTIME__DLTHUB_TELEMETRY=false', DLT_PYTHON ?? '', '-c', DLT, source, target];
      const programs = [
        { name: 'cfg', table: 'cfg.orders', command: [...cfg, 'sync', 'orders'] },
        { name: 'cfg, staged', table: 'cfg.widened', command: [...cfg, 'sync', 'widened'] },
        { name: 'psql pipe', table: 'piped.orders', command: ['bash', '-c', pipe, source, target] },
        ...(DLT_PYTHON ? [{ name: 'dlt', table: 'dlt.orders', command: dlt }] : []),
      ];

      for (const { rows, reloads } of [
        { rows: Math.round(ROWS / 10), reloads: false },
        { rows: ROWS, reloads: false },
        { rows: ROWS, reloads: true },
      ]) {
        const values = Object.entries(COLUMNS).map(([name, [type, value]]) => `CAST(${value} AS ${type}) AS ${name}`);
        const create = `CREATE TABLE orders AS SELECT ${values.join(', ')} FROM generate_series(1, ${rows}::bigint) n`;
        psql(source, 'DROP TABLE IF EXISTS orders', create, 'VACUUM ANALYZE orders');
        const contenders = programs.map(({ table, ...program }) => ({
          ...program,
          // No run pays for what the one before it left unwritten.
          result: async () =>
            psql(target, checksum(table), `${reloads ? 'VACUUM' : 'TRUNCATE'} ${table}`, 'CHECKPOINT'),
        }));
        const title = `${rows.toLocaleString('en-US')} rows of 12 columns, ${reloads ? 'replacing as many' : 'into an empty table'}`;
        await compare(title, contenders, { folder, expected: psql(source, checksum('orders')) });
      }
    },
    { durable: false },
  );
}
