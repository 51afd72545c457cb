// A column for each of many PostgreSQL tables, and the hook that finds nothing to do.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { CFG, compare, peer, SCALE } from './measure.js';
import { cfg, FIELDS, nameOf, OBJECTS, writeConfigs, writeProject } from './objects.js';
import { psql, withPostgres } from './postgres.js';

const COLUMNS = `SELECT count(*), sum(hashtext(concat(relname, attname, attnum, format_type(atttypid, atttypmod)))::bigint)
  FROM pg_attribute JOIN pg_class c ON c.oid = attrelid WHERE relkind = 'r' AND relname LIKE 'table\\_%' AND attnum > 0`;

/** The least that any such hook must do: load the driver, and ask each of the two databases one thing. */
const BARE_PG = `const { Client } = require(${JSON.stringify(createRequire(import.meta.url).resolve('pg'))});
(async () => {
  for (const url of process.argv.slice(1)) {
    const client = new Client(url);
    await client.connect();
    await client.query('SELECT 1');
    await client.end();
  }
})();`;

/**
 * @param {string} folder
 * @param {(name: string, template?: string) => string} fresh
 */
function migratedProject(folder, fresh) {
  const urls = { registry: fresh('registry'), target: fresh('mart') };
  writeProject(folder, urls);
  writeConfigs(folder);
  for (const command of ['apply', 'migrate']) cfg(folder, command);
  return urls;
}

/**
 * The statements that cfg plans, as a script for psql and as one migration per table for the peers.
 * @param {string} folder
 */
function writeScripts(folder) {
  /** @type {string[]} */
  const steps = JSON.parse(cfg(folder, 'migrate', '--dry-run', '--format', 'json')).steps.map(
    (/** @type {{ sql: string[] }} */ { sql }) => `${sql.join(';\n')};\n`,
  );
  fs.writeFileSync(path.join(folder, 'up.sql'), steps.map((sql) => `BEGIN;\n${sql}COMMIT;\n`).join(''));
  const changes = steps.map((sql, index) => `--changeset bench:${index}\n${sql}`);
  fs.writeFileSync(path.join(folder, 'changelog.sql'), `--liquibase formatted sql\n${changes.join('')}`);
  fs.mkdirSync(path.join(folder, 'flyway'));
  for (const [index, sql] of steps.entries())
    fs.writeFileSync(path.join(folder, `flyway/V${index + 2}__column.sql`), sql);
}

/** @param {string} folder */
export function migrate(folder) {
  return withPostgres(async (fresh) => {
    const { registry, target } = migratedProject(folder, fresh);
    writeConfigs(folder, { fields: FIELDS + 1 });
    cfg(folder, 'apply');
    writeScripts(folder);
    for (const url of [registry, target]) psql(url, 'VACUUM ANALYZE');
    for (const name of ['registry', 'mart']) fresh(`${name}_before`, name);

    const run = {
      prepare: () => ['registry', 'mart'].map((name) => fresh(name, `${name}_before`)),
      result: () => psql(target, COLUMNS),
    };
    const { host, pathname, username, password } = new URL(target);
    const url = `jdbc:postgresql://${host}${pathname}`;
    await compare(
      `cfg migrate, ${OBJECTS} tables of ${FIELDS} columns gaining one each`,
      [
        { ...run, name: 'cfg', command: [...CFG, 'migrate'] },
        { ...run, name: 'psql', command: ['psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '-f', 'up.sql', target], within: 2 },
        ...peer('FLYWAY_BIN', (program) => ({
          ...run,
          name: 'Flyway',
          command: [
            program,
            `-url=${url}`,
            `-user=${username}`,
            `-password=${password}`,
            '-locations=filesystem:flyway',
            '-baselineOnMigrate=true',
            '-skipCheckForUpdate',
            'migrate',
          ],
          variables: { REDGATE_DISABLE_TELEMETRY: 'true' },
          outrun: 3,
        })),
        ...peer('LIQUIBASE_BIN', (program) => ({
          ...run,
          name: 'Liquibase',
          command: [
            program,
            'update',
            `--url=${url}`,
            `--username=${username}`,
            `--password=${password}`,
            '--changelog-file=changelog.sql',
          ],
          variables: { LIQUIBASE_ANALYTICS_ENABLED: 'false' },
          outrun: 3,
        })),
      ],
      { folder },
    );
  });
}

/** @param {string} folder */
export function hook(folder) {
  return withPostgres(async (fresh) => {
    const { registry, target } = migratedProject(folder, fresh);
    const names = Array.from({ length: 20 * SCALE }, (_, index) => nameOf(index * 50));
    await compare(
      `cfg migrate of ${names.length} names among ${OBJECTS}, with nothing to do`,
      [
        {
          name: 'cfg',
          command: [...CFG, 'migrate', ...names, '--format', 'json'],
          result: (stdout) => `${JSON.parse(stdout).steps.length} steps`,
        },
        { name: 'node -e 0', command: [process.execPath, '-e', '0'], result: () => '0 steps', within: 3 },
        { name: 'bare pg', command: [process.execPath, '-e', BARE_PG, registry, target], result: () => '0 steps' },
      ],
      { folder, expected: '0 steps', rounds: 21 },
    );
  });
}
