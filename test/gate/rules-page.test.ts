import { execSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { RULE_CODES, RULE_SUMMARIES } from '@cfg/core';
import MarkdownIt from 'markdown-it';
import { describe, expect, it } from 'vitest';
import { branchOf, gate } from '../support/gate.js';
import { checkout, objectConfig } from '../support/sandbox.js';

/** The fences of docs/rules.md, by rule and by the word that they stand under. */
function readExamples() {
  const rules = new Map();
  let [rule, fences] = [];
  for (const { type, content, info } of new MarkdownIt().parse(
    fs.readFileSync(path.join(checkout, 'docs/rules.md'), 'utf8'),
    {},
  )) {
    const code = /^`([a-z-]+)`$/.exec(content)?.[1];
    if (type === 'fence') fences.push({ info, content });
    else if (code) {
      rule = { 'Given:': [], 'Fails:': [], 'Passes:': [] };
      rules.set(code, rule);
    } else fences = rule?.[content] ?? fences;
  }
  return rules;
}

const filesOf = (fences) =>
  Object.fromEntries(
    fences
      .filter(({ info }) => info !== 'sh')
      .map(({ info, content }) => [
        info === 'md' ? 'configs/load.md' : (/^# (\S+)/.exec(content)?.[1] ?? 'configs/users.yaml'),
        content,
      ]),
  );

async function codesAfter(given, change) {
  const sandbox = branchOf({ 'configs/teams.json': objectConfig('teams', { id: 'int' }), ...filesOf(given) });
  sandbox.write(filesOf(change));
  for (const { info, content } of change)
    if (info === 'sh') execSync(content, { cwd: sandbox.folder, env: sandbox.variables });
  return (await gate(sandbox)).diagnostics.map(({ code }) => code);
}

describe('docs/rules.md', () => {
  const rules = readExamples();

  it('has an entry for every rule', () => {
    expect([...rules.keys()]).toEqual(Object.keys(RULE_SUMMARIES));
    expect([...rules.keys()]).toEqual(expect.arrayContaining([...RULE_CODES]));
  });

  it.each([...rules])('shows what %s rejects, and what it takes', async (code, rule) => {
    expect(await codesAfter(rule['Given:'], rule['Fails:'])).toEqual([code]);
    expect(rule['Passes:']).not.toEqual([]);
    expect(await codesAfter(rule['Given:'], rule['Passes:'])).toEqual([]);
  });
});
