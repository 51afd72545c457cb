// 100,000 rows of 10 columns into the example's workbook template.
import fs from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { DuckDBInstance } from '@duckdb/node-api';
import yauzl from 'yauzl';
import { root } from '../scripts/shell.js';
import { CFG, compare, peer, SCALE } from './measure.js';

const ROWS = 100_000 * SCALE;
const DATA = `SELECT n AS id, 'Customer ' || (n * 7919 % 20011) AS customer, ['open', 'paid', 'late'][n % 3 + 1] AS status,
  md5(n::TEXT)[:16] AS reference, DATE '2024-01-01' + (n % 365)::INT AS day, TIMESTAMP '2024-01-01' + to_seconds(n * 317) AS seen_at,
  (n % 97)::INT AS units, (n * 31 % 100000) / 100 AS price, n / 8 AS weight, n % 2 = 0 AS is_new FROM range(${ROWS}) t(n)`;

const PIPELINE = `# Report
\`\`\`yaml metadata
{ name: Report, description: Report, runs_as: EXPORTS, connection: "duckdb:" }
\`\`\`
## Orders
\`\`\`yaml metadata
name: Orders
description: Orders
template: template.xlsx
path: FOLDER/out.xlsx
mapping:
  - { sheet: Orders, range: A1, header: true, sql: "SELECT * FROM 'orders.parquet'" }
\`\`\`
`;

/**
 * The number of cells on the largest sheet, and the sum of its column G.
 * @param {string} file
 */
async function summary(file) {
  const zip = await promisify(yauzl.fromBuffer)(fs.readFileSync(file));
  fs.rmSync(file);
  /** @type {yauzl.Entry[]} */
  const entries = [];
  await new Promise((resolve) => zip.on('entry', (entry) => entries.push(entry)).on('end', resolve));
  const [largest] = entries
    .filter(({ fileName }) => fileName.includes('worksheets/'))
    .sort((a, b) => b.uncompressedSize - a.uncompressedSize);
  if (!largest) return 'no sheet';
  const xml = (await buffer(await promisify(zip.openReadStream.bind(zip))(largest))).toString();
  let [cells, units] = [0, 0];
  for (const [, column, number] of xml.matchAll(/<c r="([A-J])\d+"(?:><v>(\d+)<)?/g)) {
    cells++;
    if (column === 'G') units += Number(number ?? 0);
  }
  return `${cells} cells, ${units} units`;
}

/** @param {string} folder */
export async function workbook(folder) {
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run(`COPY (${DATA}) TO '${path.join(folder, 'orders.parquet')}'`);
  const units = (await connection.runAndReadAll(`SELECT sum(units) FROM (${DATA})`)).getRows()[0]?.[0];
  fs.copyFileSync(path.join(root, 'configs/templates/sales.xlsx'), path.join(folder, 'template.xlsx'));
  fs.writeFileSync(path.join(folder, 'report.md'), PIPELINE.replace('FOLDER', folder));

  const result = () => summary(path.join(folder, 'out.xlsx'));
  await compare(
    `A workbook of ${ROWS.toLocaleString('en-US')} rows by 10 columns`,
    [
      {
        name: 'cfg',
        command: [...CFG, 'run', '--config', 'report.md'],
        result,
      },
      ...peer('ETLX_BIN', (program) => ({ name: 'ETLX', command: [program, '--config', 'report.md'], result })),
    ],
    { folder, expected: `${(ROWS + 1) * 10} cells, ${units} units` },
  );
}
