import { count, type Diagnostic } from '@cfg/core';
import type { CheckResult } from '../../commands/check.js';
import { renderDiagnostics, tally } from '../diagnostics.js';
import { oneLine, table, withoutCommands } from '../layout.js';
import type { Terminal } from '../terminal.js';
import { summariseObject } from './changes.js';

const OBJECTS_SHOWN = 40;

export function reportCheck({ diagnostics, checked, review, fixed = [] }: CheckResult, terminal: Terminal): void {
  const objects = review?.objects ?? [];
  const rows = objects.slice(0, OBJECTS_SHOWN).map((object) => [`  ${object.name}`, summariseObject(object)]);
  const more = objects.length > rows.length ? `\n  and ${objects.length - rows.length} more` : '';
  const fixable = diagnostics.filter(({ fix }) => fix).length;
  const subject = `${count(checked.objects, 'config')} and ${count(checked.pipelines, 'pipeline')}`;
  const parts = [
    fixed.length > 0 ? `${fixed.map(describeFixed).join('\n')}\n\n` : '',
    renderDiagnostics(diagnostics, terminal.paint),
    rows.length > 0 ? `Changes against ${review?.against}:\n${table(rows)}${more}\n\n` : '',
    `Checked ${subject}: ${tally(diagnostics) || 'no findings'}.`,
    fixable > 0
      ? ` Add --fix to mend ${fixable === diagnostics.length ? (fixable > 1 && 'them') || 'it' : fixable}.`
      : '',
  ];
  terminal.out(withoutCommands(parts.join('')));
}

export function describeFixed({ file, line, fix }: Diagnostic): string {
  return oneLine(
    fix?.kind === 'respell'
      ? `Fixed ${file}:${line}: \`${fix.from}\` is now \`${fix.to}\`.`
      : `Fixed ${file}: \`${fix?.field.target_name ?? fix?.field.source_name}\` is back, with \`exported: false\`.`,
  );
}
