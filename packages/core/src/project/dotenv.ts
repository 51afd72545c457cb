import fs from 'node:fs';
import path from 'node:path';
import type { Diagnostic } from '../diagnostics.js';
import { CURLY_QUOTES, pastedCharacterProblem } from '../documents/pasted-text.js';
import { CfgError } from '../errors.js';
import { ExpansionBudget } from '../expansion-budget.js';
import type { Variables } from '../host.js';
import { readText } from '../text/files.js';
import type { SourceFile } from '../text/source-file.js';

const BLANK = /[^\S\n]*(?:#.*)?(?:\n|$)/y;
const ASSIGNMENT =
  /[^\S\n]*(?:export\s+)?([\w.-]+)[^\S\n]*(?:=|: )[^\S\n]*(?:"((?:[^"\\]|\\[\s\S])*)"|'([^']*)'|(?<=\s)(?=#)|(?!["'\s])(.*?)(?=[^\S\n]+#|[^\S\n]*$)|$)/my;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', '"': '"', '\\': '\\', $: '$' };

/** Adds the `.env` file of `folder`, if there is one. A variable that is already set wins. */
export function withDotenv(variables: Variables, cwd: string, folder: string): Variables {
  const file = path.join(folder, '.env');
  // Python's virtual environments are often a folder of this name.
  if (!fs.statSync(file, { throwIfNoEntry: false })?.isFile()) return variables;
  const { source, diagnostic } = readText(cwd, file);
  if (diagnostic) throw unreadable(diagnostic);
  const merged: Record<string, string | undefined> = parseDotenv(source, variables);
  for (const [name, value] of Object.entries(variables)) if (value !== undefined) merged[name] = value;
  return merged;
}

export function parseDotenv(source: SourceFile, outer: Variables): Record<string, string> {
  const values = new Map<string, string>();
  const lookUp = (name: string): string | undefined =>
    (Object.hasOwn(outer, name) ? outer[name] : undefined) ?? values.get(name);
  let offset = 0;
  const budget = new ExpansionBudget((statement) =>
    unreadable(
      source.diagnostic(
        { code: 'syntax', message: `The variables ${statement}`, remedy: 'Use fewer ${NAME}s.' },
        { offset: offset - 1, length: 1 },
      ),
    ),
  );
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = offset;
    const match = pattern.exec(source.text);
    offset += match?.[0].length ?? 0;
    return match;
  };
  while (offset < source.text.length) {
    if (take(BLANK)) continue;
    const line = { offset, length: 1 };
    const [, name, double, single, bare = ''] = take(ASSIGNMENT) ?? [];
    if (name === undefined || !take(BLANK)) {
      const remedy = 'Write NAME=value, close any quote, and start a comment with #.';
      throw unreadable(
        source.diagnostic({ code: 'syntax', message: 'This line does not set a variable.', remedy }, line),
      );
    }
    if (bare !== '' && CURLY_QUOTES.includes(bare.charAt(0)))
      throw unreadable(source.diagnostic(pastedCharacterProblem(bare.charAt(0)), line));
    const expanded = (double ?? bare).replace(/\\(.)|\$\{(\w+)\}/g, (match, escaped?: string, reference?: string) => {
      if (reference !== undefined) return budget.spend(lookUp(reference) ?? match);
      return (double === undefined ? undefined : ESCAPES[escaped ?? '']) ?? match;
    });
    values.set(name, single ?? expanded);
  }
  return Object.fromEntries(values);
}

/** With no excerpt: any line of this file may be a secret. */
function unreadable(diagnostic: Diagnostic): CfgError {
  return new CfgError('usage', 'dotenv', `Cannot read ${diagnostic.file}.`, {
    diagnostics: [{ ...diagnostic, excerpt: '' }],
  });
}
