import os from 'node:os';
import type { Host } from '@cfg/core';
import { budgetFor, MAX_DEPTH } from './limits.js';

const VARIABLE = /\$([A-Za-z_]\w*)|@(?:ENV\.|\.)?(\w+)/g;

/**
 * Replaces each `$NAME`, `@NAME`, `@.NAME` and `@ENV.NAME` that is set by what `fill` makes of its value.
 * `open` holds the variables being expanded, which stay as written.
 */
export function replaceVariables(
  text: string,
  host: Host,
  open: readonly string[],
  fill: (value: string, name: string) => string,
): string {
  return text.replace(VARIABLE, (match, dollar?: string, at?: string) => {
    const name = dollar ?? at ?? '';
    const value = lookUp(name, host);
    // Only the $ form takes an empty value.
    if (
      value === undefined ||
      (value === '' && dollar === undefined) ||
      open.includes(name) ||
      open.length >= MAX_DEPTH
    )
      return match;
    host.redactor.learnVariable(name, value);
    return fill(value, name);
  });
}

/** For connection strings, which get no other placeholders. */
export function expandVariables(text: string, host: Host): string {
  const budget = budgetFor('The variables of a connection');
  const expand = (outer: string, open: readonly string[]): string =>
    replaceVariables(outer, host, open, (value, name) =>
      isFolder(name) ? value : expand(budget.spend(value), [...open, name]),
    );
  return expand(text, []);
}

/** These two are cfg's own, and never hold placeholders. */
export function isFolder(name: string): boolean {
  return name === 'CWD' || name === 'TMP';
}

function lookUp(name: string, { cwd, variables }: Host): string | undefined {
  if (isFolder(name)) return name === 'CWD' ? cwd : os.tmpdir();
  return Object.hasOwn(variables, name) ? variables[name] : undefined;
}
