import { count, type Diagnostic, type Failure } from '@cfg/core';
import { oneLine, withoutCommands } from './layout.js';
import type { Paint } from './terminal.js';

export function renderDiagnostics(diagnostics: readonly Diagnostic[], paint: Paint): string {
  return withoutCommands(diagnostics.map((diagnostic) => `${renderDiagnostic(diagnostic, paint)}\n\n`).join(''));
}

function renderDiagnostic(
  { file, line, column, severity, code, message, excerpt, remedy }: Diagnostic,
  paint: Paint,
): string {
  const colour = severity === 'error' ? 'red' : 'yellow';
  const [text, marker = ''] = excerpt.split('\n');
  const gutter = ' '.repeat(String(line).length);
  return [
    `${paint('bold', `${oneLine(file)}:${line}:${column}`)}: ${paint(colour, `${severity} ${code}`)}: ${oneLine(message)}`,
    ...(text
      ? [`  ${paint('dim', `${line} |`)} ${text}`, `  ${paint('dim', `${gutter} |`)} ${paint(colour, marker)}`]
      : []),
    `  ${paint('cyan', 'help')}: ${oneLine(remedy)}`,
  ].join('\n');
}

/** "2 errors and 1 warning", or nothing. */
export function tally(diagnostics: readonly Diagnostic[]): string {
  const amounts = (['error', 'warning'] as const).map(
    (severity) => [diagnostics.filter((found) => found.severity === severity).length, severity] as const,
  );
  return amounts
    .filter(([amount]) => amount > 0)
    .map(([amount, noun]) => count(amount, noun))
    .join(' and ');
}

export function renderFailure({ message, remedy }: Failure, paint: Paint): string {
  return `${paint('red', 'error')}: ${message}${remedy ? `\n  ${paint('cyan', 'help')}: ${remedy}` : ''}`;
}
