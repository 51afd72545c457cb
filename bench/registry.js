// Storing versions, and reading a registry with a long history.
import { CFG, compare } from './measure.js';
import { cfg, FIELDS, nameOf, OBJECTS, writeConfigs, writeProject } from './objects.js';
import { psql, withPostgres } from './postgres.js';

const TABLES = ['objects', 'versions', 'fields'];
const STORED = `SELECT count(*), sum(hashtext(concat(o, v.hash, v.settings, f))::bigint)
  FROM cfg.objects o JOIN cfg.versions v USING (object_key) JOIN cfg.fields f USING (object_key, version)`;

/** @param {string} folder */
export function apply(folder) {
  return withPostgres(async (fresh) => {
    const registry = fresh('registry');
    writeProject(folder, { registry, target: 'postgres://etl@db/mart' });
    writeConfigs(folder);
    cfg(folder, 'apply');
    psql(
      registry,
      ...TABLES.map((table) => `\\copy cfg.${table} TO '${folder}/${table}.copy'`),
      'TRUNCATE cfg.objects CASCADE',
    );
    fresh('emptied', 'registry');
    const copies = TABLES.map((table) => `-c "\\copy cfg.${table} FROM ${table}.copy"`).join(' ');
    const result = () => psql(registry, STORED);
    await compare(
      `cfg apply, ${OBJECTS} objects of ${FIELDS} fields, into an empty database`,
      [
        { name: 'cfg', command: [...CFG, 'apply'], prepare: () => fresh('registry'), result },
        {
          name: 'Node and psql',
          command: ['sh', '-c', `"$0" -e 0 && psql -Xq1 -v ON_ERROR_STOP=1 ${copies} "$1"`, process.execPath, registry],
          prepare: () => fresh('registry', 'emptied'),
          result,
          within: 3,
        },
      ],
      { folder },
    );
  });
}

/**
 * Copies version 1 until each object has `versions`. Applying each would take hours.
 * @param {string} registry
 * @param {number} versions
 */
function lengthen(registry, versions) {
  const more = `generate_series(2, ${versions}) n`;
  const columns = 'position, column_order, added_in, source_name, expression, target_name, datatype, exported, dropped';
  psql(
    registry,
    `INSERT INTO cfg.versions SELECT object_key, n, hash, author, git_commit, applied_at, settings FROM ${more}, cfg.versions`,
    `INSERT INTO cfg.fields SELECT object_key, n, ${columns} FROM ${more}, cfg.fields`,
    `UPDATE cfg.objects SET current_version = ${versions}`,
    `UPDATE cfg.target_versions SET version = ${versions}`,
    'VACUUM ANALYZE',
  );
}

/** @param {string} folder */
export function history(folder) {
  return withPostgres(async (fresh) => {
    const objects = OBJECTS / 5;
    const [registry, target] = [fresh('base'), fresh('mart')];
    writeProject(folder, { registry: `\${REGISTRY:-${registry}}`, target });
    writeConfigs(folder, { objects });
    for (const command of ['apply', 'migrate']) cfg(folder, command);
    writeConfigs(folder, { objects: objects / 2, fields: FIELDS + 1 });
    const registries = [200, 2].map((versions) => ({ versions, url: fresh(`with_${versions}`, 'base') }));
    for (const { versions, url } of registries) lengthen(url, versions);

    const name = nameOf(7);
    for (const args of [
      ['status'],
      ['apply', '--dry-run'],
      ['migrate'],
      ['migrate', name],
      ['show', name],
      ['diff', name],
      ['drift'],
    ]) {
      const contenders = registries.map(({ versions, url }) => ({
        name: `${versions} versions`,
        command: [...CFG, ...args],
        variables: { REGISTRY: url },
        result: (/** @type {string} */ stdout) => stdout.replace(/v\d+|\s+/g, ''),
        within: 1.1,
      }));
      await compare(`cfg ${args.join(' ')}, ${objects} objects`, contenders, { folder, rounds: 31 });
    }
  });
}
