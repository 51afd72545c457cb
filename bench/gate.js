// The commands that need no database.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { root } from '../scripts/shell.js';
import { CFG, compare, SCALE } from './measure.js';
import { FIELDS, OBJECTS, writeConfigs, writeProject } from './objects.js';

const CHANGED = 10 * SCALE;
const BARE_READ = `const fs = require('node:fs');
const configs = fs.readdirSync('configs').map((name) => JSON.parse(fs.readFileSync('configs/' + name, 'utf8')));
console.log(configs.length + ' read, ' + configs.filter(({ fields }) => fields.length > ${FIELDS}).length + ' changed');`;

/** @param {string} folder */
export function version(folder) {
  const { version: own } = JSON.parse(fs.readFileSync(path.join(root, 'package.json'), 'utf8'));
  return compare(
    'cfg --version',
    [
      { name: 'cfg', command: [...CFG, '--version'], result: (stdout) => stdout.replace(`${own}\n`, 'done') },
      { name: 'node -e 0', command: [process.execPath, '-e', '0'], result: () => 'done', within: 1.5 },
    ],
    { folder, expected: 'done', rounds: 21 },
  );
}

/** @param {string} folder */
export function check(folder) {
  writeProject(folder, { target: 'postgres://etl@db/mart' });
  writeConfigs(folder);
  const settings = ['-c', 'user.name=bench', '-c', 'user.email=bench@example.org', '-c', 'gc.auto=0'];
  for (const args of [
    ['init', '-b', 'main'],
    ['add', '-A'],
    ['commit', '-m', 'Base'],
    ['checkout', '-b', 'change'],
  ])
    execFileSync('git', [...settings, ...args], { cwd: folder, stdio: 'ignore' });
  writeConfigs(folder, { objects: CHANGED, fields: FIELDS + 1 });

  /** @param {string} stdout */
  const told = (stdout) => {
    const read = /Checked ([\d,]+) configs.*no findings/.exec(stdout)?.[1]?.replaceAll(',', '');
    return `${read} read, ${(stdout.match(/added column_/g)?.length ?? 0) + Number(/and (\d+) more/.exec(stdout)?.[1] ?? 0)} changed`;
  };
  return compare(
    `cfg check --against, ${OBJECTS} objects of ${FIELDS} fields, ${CHANGED} changed`,
    [
      { name: 'cfg', command: [...CFG, 'check', '--against', 'main'], result: told },
      { name: 'bare Node', command: [process.execPath, '-e', BARE_READ], result: (stdout) => stdout.trim(), within: 4 },
    ],
    { folder, expected: `${OBJECTS} read, ${CHANGED} changed`, rounds: 11 },
  );
}

/** @param {string} folder */
export function catalog(folder) {
  writeProject(folder, { target: 'postgres://etl@db/mart' });
  writeConfigs(folder);
  const site = path.join(folder, 'site');
  const ours = {
    name: 'cfg docs',
    command: [...CFG, 'docs', '--out', 'site'],
    prepare: () => fs.rmSync(site, { recursive: true, force: true }),
    result: () => `${fs.readdirSync(path.join(site, 'objects')).length} read, 0 changed`,
  };
  const floor = {
    name: 'bare Node',
    command: [process.execPath, '-e', BARE_READ],
    result: (/** @type {string} */ stdout) => stdout.trim(),
  };
  return compare(`cfg docs, ${OBJECTS} objects of ${FIELDS} fields`, [ours, floor], { folder });
}
