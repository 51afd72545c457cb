import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import Ajv from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import { describe, expect, it } from 'vitest';
import { postgresDatabase } from '../support/databases.js';
import { jsonServer } from '../support/http-server.js';
import { checkout, objectConfig, pipeline, Sandbox, services } from '../support/sandbox.js';

/** With the published schemas too, when CFG_TEST_OPENLINEAGE_SPEC names the `spec` folder of OpenLineage's repository. */
function expectValid(events) {
  execFileSync('python3', [path.join(checkout, 'test/support/check-lineage.py')], {
    input: JSON.stringify(events),
    stdio: 'pipe',
    env: { ...process.env, PYTHONPATH: services.ecosystemTools },
  });
  const spec = process.env.CFG_TEST_OPENLINEAGE_SPEC;
  if (!spec) return;
  const ajv = addFormats(new Ajv({ strict: false }));
  for (const file of ['OpenLineage.json', ...fs.readdirSync(path.join(spec, 'facets')).map((name) => `facets/${name}`)])
    if (file.endsWith('.json')) ajv.addSchema(JSON.parse(fs.readFileSync(path.join(spec, file), 'utf8')));
  JSON.stringify(events, (_key, value) => {
    const url = value?.schemaURL ?? value?._schemaURL;
    if (url) expect(ajv.validate(url, value) || ajv.errors).toBe(true);
    return value;
  });
}

async function project(answer) {
  const [collector, registry, mart] = await Promise.all([jsonServer(answer), postgresDatabase(), postgresDatabase()]);
  const config = objectConfig(
    'users.csv',
    { Id: { target_name: 'id', datatype: 'int' }, fax: { datatype: 'string', exported: false } },
    { target_object_name: 'users' },
  );
  config.fields.push({
    expression: "upper(first) || ' ' || last.trim()",
    target_name: 'name',
    datatype: 'string',
    description: 'Whole',
  });
  const sandbox = new Sandbox({
    'cfg.yaml': {
      registry: registry.url,
      sources: { drop: { url: 'file:data' } },
      targets: { mart: { url: mart.url, schema: 'crm' }, local: { url: 'duckdb:w.duckdb' } },
    },
    'configs/users.json': config,
    'data/users.csv': 'Id,first,last\n1,a,b\n2,c,d\n',
  });
  Object.assign(sandbox.variables, { OPENLINEAGE_URL: collector.url, OPENLINEAGE_API_KEY: 'the-api-key' });
  await sandbox.ok('apply');
  const { host, pathname } = new URL(mart.url);
  const martTable = { namespace: `postgres://${host}`, name: `${pathname.slice(1)}.crm.users` };
  const localTable = { namespace: `duckdb://${sandbox.path('w.duckdb')}`, name: 'main.users' };
  return {
    sandbox,
    collector,
    martTable,
    localTable,
    origin: { namespace: 'file', name: sandbox.path('data/users.csv') },
    events: () => collector.requests.map(({ body }) => body),
  };
}

const story = (events) => events.map(({ eventType, job }) => `${eventType} ${job.namespace}/${job.name}`);
const LOAD = "INSERT INTO <table> ([[object.columns]]) SELECT [[object.select]] FROM 'data/[[object.source]]'";

describe.skipIf(!services.postgres || !services.ecosystemTools)('OpenLineage', () => {
  it('hears of a sync, with schema, version, column lineage and rows', async () => {
    const { sandbox, collector, events, origin, martTable, localTable } = await project();
    await sandbox.ok('sync --dry-run');
    await sandbox.ok('sync');
    const [start, complete] = events();
    expect(story(events())).toEqual(['START cfg/sync.users', 'COMPLETE cfg/sync.users']);
    expect(collector.requests[0]).toMatchObject({
      method: 'POST',
      url: '/api/v1/lineage',
      headers: { authorization: 'Bearer the-api-key' },
    });
    expect(complete).toMatchObject({ run: start.run, inputs: [origin], outputs: [martTable, localTable] });
    const { facets, outputFacets } = complete.outputs[0];
    expect([facets.version.datasetVersion, outputFacets.outputStatistics.rowCount]).toEqual(['1', 2]);
    expect(facets.schema.fields).toEqual([
      { name: 'id', type: 'integer' },
      { name: 'fax', type: 'text' },
      { name: 'name', type: 'text', description: 'Whole' },
    ]);
    expect(Object.keys(facets.columnLineage.fields)).toEqual(['id', 'name']);
    expect(facets.columnLineage.fields).toMatchObject({
      id: { inputFields: [{ ...origin, field: 'Id', transformations: [{ subtype: 'IDENTITY' }] }] },
      name: { inputFields: [{ field: 'first' }, { field: 'last', transformations: [{ subtype: 'TRANSFORMATION' }] }] },
    });

    sandbox.write({ 'data/users.csv': 'Id,first,last\nx,a,b\n' });
    expect((await sandbox.cfg('sync')).code).toBe(1);
    expect(events()[3]).toMatchObject({
      eventType: 'FAIL',
      run: { runId: events()[2].run.runId, facets: { errorMessage: { message: expect.stringMatching(/id/i) } } },
    });
    expectValid(events());
    expect(() => expectValid([{ ...start, run: { runId: 'one' } }])).toThrow();
  });

  it('hears of a pipeline, with what its SQL reads and writes', async () => {
    const { sandbox, events, origin, localTable, martTable } = await project();
    sandbox.write({
      'configs/load.md':
        pipeline(
          { connection: 'target:local' },
          { Load: { object: 'users', load_sql: LOAD }, Skipped: { load_sql: 'DELETE FROM other' } },
        ) +
        pipeline(
          { runs_as: 'EXPORTS', connection: 'target:local' },
          { Out: { path: 'out_{YYYY}.csv', export_sql: "COPY users TO '<fname>'" } },
          'Export',
        ),
      'configs/sync.md': pipeline({ runs_as: 'SYNC', objects: ['*'] }),
    });
    await sandbox.ok('run configs/load.md --date 2025-03-09 --skip Skipped', {
      variables: { OPENLINEAGE_NAMESPACE: 'prod' },
    });
    await sandbox.ok('run sync.md', { cwd: 'configs' });
    expect(story(events())).toEqual([
      'START prod/configs/load.md',
      'COMPLETE prod/configs/load.md',
      'START cfg/configs/sync.md',
      'COMPLETE cfg/configs/sync.md',
    ]);
    const facets = {
      version: { datasetVersion: '1' },
      columnLineage: { fields: { id: { inputFields: [{ ...origin, field: 'Id' }] } } },
    };
    expect(events()[1]).toMatchObject({
      inputs: [origin],
      outputs: [
        { ...localTable, facets },
        { namespace: 'file', name: sandbox.path('out_2025.csv') },
      ],
    });
    expect(events()[3]).toMatchObject({ inputs: [origin], outputs: [{ ...martTable, facets }, localTable] });
    expectValid(events());
  });

  it('hears of failures, also before the first step, and of no secret', async () => {
    const collector = await jsonServer();
    const sandbox = new Sandbox({
      'fails.md': pipeline(
        {},
        {
          A: {
            load_sql: [
              "SELECT error('$DB_PASSWORD')",
              "ATTACH 'host=db password=$DB_PASSWORD dbname=crm' AS pg (TYPE postgres)",
              "ATTACH 'host=m port=1 database=shop' AS my (TYPE mysql)",
              'INSERT INTO pg.a FROM my.b',
            ],
          },
        },
      ),
      'broken.md': pipeline({ parallel: [] }, { A: { load_sql: 1 } }),
    });
    const variables = { OPENLINEAGE_URL: collector.url.replace('//', '//etl:pass@'), DB_PASSWORD: 'hunter22' };
    for (const file of ['fails.md', 'broken.md'])
      expect((await sandbox.cfg(`run ${file}`, { variables })).code).toBe(1);
    const events = collector.requests.map(({ body }) => body);
    expect(story(events)).toEqual([
      'START cfg/fails.md',
      'FAIL cfg/fails.md',
      'START cfg/broken.md',
      'FAIL cfg/broken.md',
    ]);
    expect(events[1]).toMatchObject({
      inputs: [{ namespace: 'mysql://m:1', name: 'shop.b' }],
      outputs: [{ namespace: 'postgres://db:5432', name: 'crm.public.a' }],
    });
    expect(JSON.stringify(events)).not.toContain('hunter22');
    expect(collector.requests[0].headers.authorization).toBe(`Basic ${btoa('etl:pass')}`);
    expectValid(events);
  });

  it.each([
    ['is down', undefined, (server) => server.close()],
    ['never answers', () => undefined],
    ['refuses', () => [500, {}]],
    ['has no URL', undefined, (server) => Object.assign(server, { url: 'collector:5000' })],
  ])('costs a run one warning when the collector %s', async (_name, answer, spoil) => {
    const collector = await jsonServer(answer);
    await spoil?.(collector);
    const sandbox = new Sandbox({ 'a.md': pipeline({}, { A: { load_sql: "COPY (SELECT 1 AS n) TO 'a.csv'" } }) });
    const { stderr } = await sandbox.ok('run a.md', { variables: { OPENLINEAGE_URL: collector.url } });
    expect(stderr.match(/OpenLineage collector/g)).toHaveLength(1);
    expect(sandbox.read('a.csv')).toBe('n\n1\n');
  });
});
