// The check step of action.yml.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { root } from '../shell.js';
import { postComment } from './comment.js';

const { INPUT_TOKEN: token, ...variables } = process.env;
const { INPUT_PROJECT, INPUT_AGAINST, INPUT_ENV, INPUT_COMMENT, GITHUB_BASE_REF, GITHUB_EVENT_PATH } = variables;
const project = INPUT_PROJECT || '.';
const against = INPUT_AGAINST || (GITHUB_BASE_REF && `origin/${GITHUB_BASE_REF}`);

/** @param {string[]} args */
const git = (...args) => spawnSync('git', args, { encoding: 'utf8', env: variables });

/** actions/checkout fetches one commit by default. If this fails, the check says what to fetch. */
function fetchHistory() {
  if (!against || git('merge-base', '--end-of-options', against, 'HEAD').status === 0) return;
  const isShallow = git('rev-parse', '--is-shallow-repository').stdout.trim() === 'true';
  const branch = /^origin\/(.+)/.exec(against)?.[1];
  // HEAD is named too, since the merge commit of a pull request is on no branch.
  const wanted = [
    git('rev-parse', 'HEAD').stdout.trim(),
    ...(branch ? [`+refs/heads/${branch}:refs/remotes/${against}`] : []),
  ];
  git('fetch', '--no-tags', ...(isShallow ? ['--unshallow'] : []), 'origin', ...wanted);
}

/**
 * @param {string} format
 * @param {'inherit' | 'pipe'} stdio
 */
function check(format, stdio) {
  const flags = Object.entries({ project, against, env: INPUT_ENV, format }).flatMap(([name, value]) =>
    value ? [`--${name}=${value}`] : [],
  );
  return spawnSync(process.execPath, [path.join(root, 'bin/cfg.js'), 'check', ...flags], {
    stdio,
    env: variables,
    encoding: 'utf8',
    maxBuffer: 2 ** 30,
  });
}

fetchHistory();
process.exitCode = check('github', 'inherit').status ?? 1;

const pull = GITHUB_EVENT_PATH && JSON.parse(readFileSync(GITHUB_EVENT_PATH, 'utf8')).pull_request?.number;
if (pull && token && INPUT_COMMENT !== 'false') {
  const { success, diagnostics, review } = JSON.parse(check('json', 'pipe').stdout);
  await postComment({
    issues: `${variables.GITHUB_API_URL}/repos/${variables.GITHUB_REPOSITORY}/issues`,
    pull,
    token,
    key: `${project} ${INPUT_ENV ?? ''}`,
    report: check('markdown', 'pipe').stdout,
    isNews: !success || diagnostics.length > 0 || review?.objects.length > 0,
  }).catch((/** @type {Error} */ { message }) => {
    // A pull request from a fork has a token that cannot write. The verdict stands without the comment.
    console.log(`::warning title=cfg::The report is in the step summary only. ${message.replace(/\s+/g, ' ')}`);
  });
}
