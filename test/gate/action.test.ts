import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { branchOf } from '../support/gate.js';
import { jsonServer } from '../support/http-server.js';
import { checkout, objectConfig, Sandbox } from '../support/sandbox.js';

const readYaml = (name) => parse(fs.readFileSync(path.join(checkout, name), 'utf8'));
const users = (fields) => ({ 'data/configs/users.json': objectConfig('users', fields) });

/** The comments of pull request 7, behind a page of others. */
async function github({ mayWrite = true } = {}) {
  const comments = Array.from({ length: 100 }, (_, id) => ({ id, body: 'Looks good' }));
  const server = await jsonServer(({ method, url, headers, body }) => {
    if (headers.authorization !== 'Bearer the-token' || (method !== 'GET' && !mayWrite)) return [403, {}];
    const [, page, id] = /^\/repos\/team\/data\/issues\/(?:7\/comments(?:.*&page=(\d+))?|comments\/(\d+))$/.exec(url);
    if (method === 'GET') return [200, comments.slice((page - 1) * 100, page * 100)];
    return [
      200,
      method === 'POST' ? comments.push({ id: comments.length, ...body }) : Object.assign(comments[id], body),
    ];
  });
  return { url: server.url, ours: () => comments.slice(100).map(({ body }) => body) };
}

/** Runs the action's check step in what actions/checkout makes: one detached commit that is on no branch. */
function runAction(upstream, api) {
  upstream.git('update-ref', 'refs/pull/7/merge', upstream.commit());
  const job = new Sandbox({ '.tmp/event.json': { pull_request: { number: 7 } } });
  job.git('init');
  job.git('remote', 'add', 'origin', `file://${upstream.folder}`);
  job.git('fetch', '--depth=1', 'origin', '+refs/pull/7/merge:refs/remotes/pull/7/merge');
  job.git('checkout', 'refs/remotes/pull/7/merge');
  const { inputs, runs } = readYaml('action.yml');
  const step = runs.steps.at(-1);
  const given = { project: 'data', token: 'the-token' };
  const env = {
    ...job.variables,
    ...Object.fromEntries(
      Object.entries(step.env).map(([name, value]) => {
        const [, input] = /inputs\.(\w+)/.exec(value);
        return [name, given[input] ?? inputs[input].default];
      }),
    ),
    GITHUB_ACTION_PATH: checkout,
    GITHUB_API_URL: api.url,
    GITHUB_REPOSITORY: 'team/data',
    GITHUB_BASE_REF: 'main',
    GITHUB_EVENT_PATH: job.path('.tmp/event.json'),
    GITHUB_STEP_SUMMARY: job.path('.tmp/summary'),
  };
  return new Promise((resolve) =>
    execFile('bash', ['-e', '-c', step.run], { cwd: job.folder, env }, (error, stdout) =>
      resolve({ code: error?.code ?? 0, stdout, summary: job.read('.tmp/summary') }),
    ),
  );
}

describe('the GitHub Action, against a stand-in for GitHub', () => {
  it('fetches the base, annotates, and keeps one comment up to date', async () => {
    const [api, upstream] = [await github(), branchOf(users({ id: 'int', login: 'string' }))];
    expect((await runAction(upstream, api)).code).toBe(0);
    expect(api.ours()).toEqual([]);

    const { code, stdout, summary } = await runAction(upstream.write(users({ id: 'int' })), api);
    expect([code, stdout]).toEqual([1, expect.stringMatching(/^::error file=data\/configs\/users.json,line=4,/)]);
    expect(summary).toContain('failed with 1 error');
    expect(api.ours()).toEqual([expect.stringContaining(summary)]);

    expect((await runAction(upstream.write(users({ id: 'int', login: 'string' })), api)).code).toBe(0);
    expect(api.ours()).toEqual([expect.stringContaining('No object changes')]);
  });

  it('keeps its verdict when it may not comment', async () => {
    const upstream = branchOf(users({ id: 'int' })).write(users({ id: 'bigint' }));
    const { code, stdout } = await runAction(upstream, await github({ mayWrite: false }));
    expect([code, stdout]).toEqual([0, expect.stringMatching(/^::warning.*pull-requests: write/)]);
  });
});

describe('the pre-commit hook', () => {
  it('refuses a faulty config', async () => {
    const [{ entry, files }] = readYaml('.pre-commit-hooks.yaml');
    expect('configs/users.json').toMatch(new RegExp(files.replace('(?i)', '')));
    const sandbox = new Sandbox({ 'configs/users.json': objectConfig('users', { id: 'itn' }) });
    expect(await sandbox.cfg(entry.replace(/^cfg /, ''))).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('itn'),
    });
  });
});
