import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { PLAIN_KINDS } from '@cfg/core';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { postgresDatabase } from '../support/databases.js';
import { LOUD } from '../support/loud-text.js';
import { objectConfig, Sandbox, services } from '../support/sandbox.js';

const TYPES = [
  ...PLAIN_KINDS,
  'varchar(9)',
  'decimal(9,2)',
  'array<array<int>>',
  'map<string,int>',
  'array<struct<a:int,b:struct<c:date>>>',
];

function lint(sandbox, contract) {
  sandbox.write({ 'contract.yaml': contract });
  const program = path.join(services.ecosystemTools, 'bin/datacontract');
  const env = { ...sandbox.variables, PYTHONPATH: services.ecosystemTools, COLUMNS: '300' };
  const { status, stdout, stderr } = spawnSync('python3', [program, 'lint', 'contract.yaml'], {
    cwd: sandbox.folder,
    env,
    encoding: 'utf8',
  });
  return status === 0 ? 'valid' : stdout + stderr;
}

describe.skipIf(!services.postgres || !services.ecosystemTools)('show --format odcs', () => {
  it('writes contracts that datacontract lint accepts', async () => {
    const fields = {
      Id: { target_name: 'no', datatype: 'bigint', description: LOUD, owner: 'on', tags: ['2020-01-01'] },
      fax: { datatype: 'string', exported: false },
      ...Object.fromEntries(TYPES.map((datatype, index) => [`c${index}`, datatype])),
    };
    const settings = { primary_key: ['no'], owner: 'sales', tags: ['crm'], description: 'People', targets: ['mart'] };
    const sandbox = new Sandbox({
      'cfg.yaml': {
        registry: (await postgresDatabase()).url,
        targets: {
          mart: { url: 'postgres://etl:hunter22@db/dwh', schema: 'crm' },
          shop: { url: 'mysql://etl@maria:3307/shop' },
          lake: { url: 'hive://hive/lake' },
          duck: { url: 'duckdb:w.duckdb' },
          lite: { url: 'sqlite:w.db' },
          secret: { url: '${UNSET}', dialect: 'postgres' },
        },
      },
      'configs/users.json': objectConfig('users', fields, settings),
      'configs/days.json': objectConfig('days', { id: 'int', day: 'date' }, { partition_by: ['day'], exported: false }),
    });
    await sandbox.ok('apply');
    const [users, days] = await Promise.all(
      ['users', 'days'].map(async (name) => (await sandbox.ok(`show ${name} --format odcs`)).stdout),
    );
    expect([lint(sandbox, users), lint(sandbox, days)]).toEqual(['valid', 'valid']);
    expect(lint(sandbox, users.replace('logicalType: integer', 'logicalType: bigint'))).toContain('logicalType');

    const contract = parse(users, { version: '1.1' });
    expect(contract).toMatchObject({ id: 'users', version: '1.0.0', status: 'active', team: { name: 'sales' } });
    expect(contract.servers).toEqual([
      { server: 'mart', type: 'postgres', host: 'db', port: 5432, database: 'dwh', schema: 'crm' },
    ]);
    expect(contract.schema[0].properties.slice(0, 2)).toMatchObject([
      {
        name: 'no',
        logicalType: 'integer',
        physicalType: 'bigint',
        primaryKey: true,
        description: LOUD,
        transformLogic: 'Id',
      },
      { name: 'fax', physicalType: 'text', customProperties: [{ property: 'retired', value: true }] },
    ]);
    expect(parse(days).servers.map(({ type, database }) => `${type} ${database}`)).toEqual([
      'postgres dwh',
      'mysql shop',
      'hive lake',
      'duckdb w.duckdb',
      'custom w.db',
    ]);
    expect(parse(days)).toMatchObject({
      status: 'retired',
      schema: [{ properties: [{ physicalType: 'int' }, { partitioned: true }] }],
    });
  });
});
