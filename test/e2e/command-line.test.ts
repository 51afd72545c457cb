import { once } from 'node:events';
import net from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { postgres } from '../services/postgres.js';
import { freePort } from '../services/server-process.js';
import { duckdbDatabase, postgresDatabase, uniqueName } from '../support/databases.js';
import { objectConfig, Sandbox, services } from '../support/sandbox.js';

const users = { 'configs/users.json': objectConfig('users', { id: 'int' }) };

describe('the command line', () => {
  it('gives an example in the help of every command', async () => {
    const sandbox = new Sandbox();
    const commandsOf = async (parent) => {
      const [, list = ''] = (await sandbox.ok(`${parent} --help`)).stdout.match(/^Commands:\n(.*?)\n\n/ms) ?? [];
      return Array.from(list.matchAll(/^ {2}(?!help)(\w+)/gm), ([, name]) => `${parent} ${name}`.trim());
    };
    const commands = [...(await commandsOf('')), ...(await commandsOf('registry'))];
    expect(commands).toEqual(expect.arrayContaining(['init', 'run', 'registry import']));
    for (const command of commands)
      expect((await sandbox.ok(`${command} --help`)).stdout).toMatch(new RegExp(`Examples?:\n.*cfg ${command}`));
    expect((await sandbox.ok('--version')).stdout).toMatch(/^\d+\.\d+\.\d+\n$/);
  });

  it.each([
    '',
    'aply',
    'check --nope',
    'show',
    'diff users x',
    'run a.md b.md',
    'run a.md --config b.md',
    'run --date 2025-02-30',
    'check missing.json',
    'check --env prod',
    'migrate --target nope',
  ])('exits 2 with one JSON document for `cfg %s`', async (command) => {
    expect(await new Sandbox(users).json(command)).toMatchObject({
      code: 2,
      format: 1,
      success: false,
      error: { message: expect.any(String), remedy: expect.any(String) },
    });
  });

  it('does not pass a check that found nothing to check', async () => {
    expect(await new Sandbox().json('check')).toMatchObject({ code: 2, error: { code: 'no-configs' } });
  });

  it('shows a finding with its place, its line and the remedy', async () => {
    const sandbox = new Sandbox({
      'configs/users.yaml':
        'source_object_name: users\nexport_type: full\nfields:\n  - source_name: id\n    datatpye: int\n',
    });
    expect(await sandbox.cfg('check')).toMatchObject({
      code: 1,
      stderr: '',
      stdout: [
        'configs/users.yaml:5:5: error unknown-key: Unknown key `datatpye`: did you mean `datatype`?',
        '  5 |     datatpye: int',
        '    |     ^^^^^^^^',
        '  help: Rename it to `datatype`.',
        '',
        'Checked 1 config and 0 pipelines: 1 error. Add --fix to mend it.\n',
      ].join('\n'),
    });
  });

  it('writes a project that passes the check, and never overwrites one', async () => {
    const sandbox = new Sandbox({ 'app/.gitignore': 'build' });
    await sandbox.ok('init app');
    expect(sandbox.read('app/.gitignore')).toBe('build\n.cfg/\n.env\n');
    expect(await sandbox.json('check', { cwd: 'app/data' })).toMatchObject({
      code: 0,
      diagnostics: [],
      checked: { objects: 1, pipelines: 1 },
    });
    expect((await sandbox.json('check --project app/cfg.yaml')).code).toBe(0);
    expect(await sandbox.json('init app')).toMatchObject({ code: 1, error: { code: 'project-exists' } });
  });

  it('writes a project that can import and sync as it is', async () => {
    const sandbox = new Sandbox();
    for (const command of ['init', 'import files users --fields signed_up', 'apply', 'sync']) await sandbox.ok(command);
    const warehouse = duckdbDatabase(sandbox, '.cfg/warehouse.duckdb');
    expect(await warehouse.query('SELECT count(signed_up) FROM users')).toEqual([['3']]);
  });

  it('reports every fault of the project file, with its line and no password', async () => {
    const sandbox = new Sandbox({
      ...users,
      'cfg.yaml': 'objcts: configs\ntargets:\n  mart: { url: "postgres://u:hunter2@db/x", dialect: postgress }\n',
    });
    const { code, stderr } = await sandbox.cfg('check');
    expect(code).toBe(2);
    expect(stderr).toMatch(
      /cfg.yaml:1:1: .*did you mean `objects`\?[\s\S]*cfg.yaml:3:\d+: .*did you mean `postgres`\?/,
    );
    expect(stderr).not.toContain('hunter2');
  });

  it('resolves a variable only when its connection is used, in the chosen environment', async () => {
    const sandbox = new Sandbox({ ...users, 'cfg.yaml': 'environments:\n  prod: { registry: "${PROD_REGISTRY}" }\n' });
    await sandbox.ok('check --env prod');
    await sandbox.ok('status');
    expect(await sandbox.json('status', { variables: { CFG_ENV: 'prod' } })).toMatchObject({
      code: 2,
      error: { message: expect.stringContaining('PROD_REGISTRY is not set') },
    });
  });

  it('exits 3, with no password and no stack, when a server refuses or stays silent', async () => {
    const silent = net.createServer((socket) => socket.resume()).listen(0, '127.0.0.1');
    onTestFinished(() => silent.close());
    await once(silent, 'listening');
    for (const port of [await freePort(), silent.address().port]) {
      const variables = { CFG_REGISTRY: `postgres://u:hun/ter#2@127.0.0.1:${port}/db`, CFG_CONNECT_TIMEOUT: '0.3' };
      const { code, stdout, stderr } = await new Sandbox(users).cfg('apply', { variables });
      expect({ code, stdout }).toEqual({ code: 3, stdout: '' });
      expect(stderr).toMatch(/^error: Cannot reach the registry: .*\n {2}help: .*\n$/);
      expect(stderr).not.toMatch(/hun|ter#2/);
    }
  });

  it.skipIf(!services.postgres)('takes a password as pasted, and names a wrong one without showing it', async () => {
    const [db, role] = [await postgresDatabase(), uniqueName()];
    await db.query(`CREATE ROLE ${role} LOGIN PASSWORD 'p@s/s#w?rd%'`);
    onTestFinished(() => db.query(`DROP ROLE ${role}`));
    const as = (password) => ({
      variables: { CFG_REGISTRY: db.url.replace(/\/\/.*@/, () => `//${role}:${password}@`) },
    });
    const sandbox = new Sandbox(users);
    await sandbox.ok('status', as('p@s/s#w?rd%'));
    await sandbox.ok('status', as(encodeURIComponent('p@s/s#w?rd%')));
    expect(await sandbox.json('apply', as('p@s/s#w?rd%'))).toMatchObject({
      code: 1,
      error: { message: expect.stringContaining('permission denied') },
    });
    const wrong = await sandbox.cfg('status', as('not-the-one'));
    expect(wrong).toMatchObject({ code: 3, stderr: expect.stringContaining('password authentication failed') });
    expect(wrong.stderr).not.toContain('not-the-one');
  });

  it.skipIf(!services.postgres || process.env.CFG_TEST_POSTGRES)('reads sslmode as psql does', async () => {
    const server = await postgres.local({ tls: true });
    onTestFinished(server.stop);
    const codeWith = async (url) => (await new Sandbox(users).cfg('status', { variables: { CFG_REGISTRY: url } })).code;
    const byName = server.url.replace('127.0.0.1', 'localhost');
    expect(await codeWith(`${server.url}?sslmode=require`)).toBe(0);
    expect(await codeWith(`${byName}?sslmode=verify-full&sslrootcert=${server.certificate}`)).toBe(0);
    expect(await codeWith(`${byName}?sslmode=verify-full`)).toBe(3);
    expect(await codeWith(`${services.postgres}?sslmode=require`)).toBe(3);
  });
});
