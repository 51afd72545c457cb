import { withoutCommands } from '../layout.js';
import { type Report, widthOf, withRemedy } from './report.js';

/** Workflow commands. GitHub shows ten errors and ten warnings of a step, so errors come first. */
export function githubAnnotations({ diagnostics, failure }: Report): string {
  const annotations = diagnostics
    .toSorted((a, b) => Number(b.severity === 'error') - Number(a.severity === 'error'))
    .map((found) => {
      const { file, line, column, code, severity } = found;
      const place = { file, line, col: column, endColumn: column + widthOf(found) - 1 };
      return command(severity, { ...place, title: code }, withRemedy(found, '\n'));
    });
  if (failure) annotations.unshift(command('error', { title: failure.code }, withRemedy(failure, '\n')));
  return annotations.join('\n');
}

function command(name: string, properties: Readonly<Record<string, string | number>>, message: string): string {
  const pairs = Object.entries(properties).map(
    ([key, value]) => `${key}=${String(value).replace(/[%\r\n:,]/g, encodeURIComponent)}`,
  );
  return `::${name} ${pairs.join(',')}::${withoutCommands(message).replace(/[%\r\n]/g, encodeURIComponent)}`;
}
