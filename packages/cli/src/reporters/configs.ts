import { count } from '@cfg/core';
import type { ApplyResult } from '../commands/apply.js';
import type { InitResult } from '../commands/init.js';
import { renderDiagnostics, tally } from './diagnostics.js';
import { table } from './layout.js';
import type { Terminal } from './terminal.js';

export function reportInit({ folder, files }: InitResult, terminal: Terminal): void {
  terminal.out(files.map((file) => `wrote ${file}`).join('\n'));
  if (files.some((file) => file.endsWith('cfg.yaml')))
    terminal.err(`\nNext:\n${folder === '.' ? '' : `  cd ${folder}\n`}  cfg apply\n  cfg run configs/load.md`);
}

export function reportApply({ success, dry_run, diagnostics, objects }: ApplyResult, terminal: Terminal): void {
  terminal.out(renderDiagnostics(diagnostics, terminal.paint));
  if (!success) {
    terminal.out(`Nothing was stored: ${tally(diagnostics)}.`);
    return;
  }
  const changed = objects.filter(({ status }) => status !== 'unchanged');
  terminal.out(
    table(
      changed.map(({ name, version, status, same_as }) => [
        status,
        name,
        `v${version}`,
        same_as ? `(back to v${same_as}: if that is not meant, pull and apply again)` : '',
      ]),
    ),
  );
  terminal.out(
    `${dry_run ? 'Would store' : 'Stored'} ${count(changed.length, 'new version')}; ${count(objects.length - changed.length, 'object')} unchanged.`,
  );
}
