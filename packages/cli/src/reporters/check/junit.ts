import type { Diagnostic } from '@cfg/core';
import { groupBy } from '@cfg/engines';
import { oneLine, withoutCommands } from '../layout.js';
import { type Report, withRemedy } from './report.js';

/** One failed case for each error, and one that passes for each other file. Warnings are its output. */
export function junitReport({ diagnostics, files, failure }: Report): string {
  const errors = diagnostics.filter(({ severity }) => severity === 'error');
  const byFile = groupBy(diagnostics, ({ file }) => file);
  const cases = [...new Set([...files, ...byFile.keys()])].flatMap((file) => casesOf(file, byFile.get(file) ?? []));
  if (failure) {
    const error = element('error', { type: failure.code, message: failure.message }, text(withRemedy(failure, '\n')));
    cases.unshift(element('testcase', { classname: 'cfg', name: 'check' }, error));
  }
  const totals = { name: 'cfg check', tests: cases.length, failures: errors.length, errors: failure ? 1 : 0 };
  const suite = element(
    'testsuite',
    { ...totals, skipped: 0 },
    `\n${cases.map((entry) => `    ${entry}\n`).join('')}  `,
  );
  return `<?xml version="1.0" encoding="UTF-8"?>\n${element('testsuites', totals, `\n  ${suite}\n`)}`;
}

function casesOf(file: string, found: readonly Diagnostic[]): string[] {
  const describe = ({ line, column, severity, code, message, excerpt, remedy }: Diagnostic): string =>
    [oneLine(`${file}:${line}:${column}: ${severity} ${code}: ${message}`), excerpt, oneLine(remedy)].join('\n');
  const warnings = found.filter(({ severity }) => severity === 'warning');
  const output = warnings.length > 0 ? element('system-out', {}, text(warnings.map(describe).join('\n\n'))) : '';
  const failed = found
    .filter(({ severity }) => severity === 'error')
    .map((error, index) =>
      element(
        'testcase',
        {
          classname: file,
          name: `${error.code} at ${error.line}:${error.column} (${index + 1})`,
          file,
          line: error.line,
        },
        element('failure', { type: error.code, message: error.message }, text(describe(error))) + (index ? '' : output),
      ),
    );
  return failed.length > 0 ? failed : [element('testcase', { classname: file, name: file, file }, output)];
}

function element(name: string, attributes: Readonly<Record<string, string | number>>, content: string): string {
  const pairs = Object.entries(attributes).map(
    ([key, value]) => ` ${key}="${text(String(value)).replaceAll('\n', '&#10;')}"`,
  );
  return `<${name}${pairs.join('')}${content === '' ? '/>' : `>${content}</${name}>`}`;
}

/** XML cannot hold most control characters at all. */
function text(raw: string): string {
  return withoutCommands(raw.replace(/[^\P{Cc}\n\t]|[\p{Cs}\uFFFE\uFFFF]/gu, '\uFFFD')).replace(
    /[&<>"]/g,
    (character) => `&#${character.charCodeAt(0)};`,
  );
}
