// The project of the benchmarks that need many objects.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { CFG, SCALE } from './measure.js';

export const OBJECTS = 1000 * SCALE;
export const FIELDS = 50;

const TYPES = ['bigint', 'string', 'varchar(40)', 'int', 'decimal(12,2)', 'timestamptz', 'boolean', 'date', 'double'];

/** @param {number} index */
export const nameOf = (index) => `table_${String(index).padStart(5, '0')}`;

/**
 * @param {string} folder
 * @param {{ objects?: number, fields?: number, owner?: string }} shape
 */
export function writeConfigs(folder, { objects = OBJECTS, fields = FIELDS, owner = 'data' } = {}) {
  fs.mkdirSync(path.join(folder, 'configs'), { recursive: true });
  for (let index = 0; index < objects; index++) {
    const config = {
      source_object_name: nameOf(index),
      export_type: 'full',
      owner,
      primary_key: ['column_0'],
      fields: Array.from({ length: fields }, (_, place) => ({
        source_name: `Source${index}Field${place}`,
        target_name: `column_${place}`,
        datatype: TYPES[place && (place + index) % TYPES.length],
      })),
    };
    fs.writeFileSync(path.join(folder, `configs/${nameOf(index)}.json`), `${JSON.stringify(config, null, 2)}\n`);
  }
}

/**
 * @param {string} folder
 * @param {{ registry?: string, target: string }} urls
 */
export function writeProject(folder, { registry = 'pglite:.cfg/registry', target }) {
  const lines = ['format: 1', `registry: ${registry}`, 'targets:', '  mart:', `    url: ${target}`];
  fs.writeFileSync(path.join(folder, 'cfg.yaml'), `${lines.join('\n')}\n`);
}

/**
 * Runs cfg off the clock.
 * @param {string} folder
 * @param {string[]} args
 */
export function cfg(folder, ...args) {
  const [node = '', ...script] = CFG;
  return execFileSync(node, [...script, ...args], { cwd: folder, stdio: 'pipe', encoding: 'utf8', maxBuffer: 2 ** 30 });
}
