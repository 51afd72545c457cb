import { count } from '@cfg/core';
import type { DocsResult } from '../commands/docs.js';
import type { Terminal } from './terminal.js';

export function reportDocs(
  { index, documented: { objects, pipelines, runs }, missing }: DocsResult,
  terminal: Terminal,
): void {
  for (const message of missing) terminal.event({ type: 'warning', message });
  terminal.out(
    `Wrote ${index}, with ${count(objects, 'object')}, ${count(pipelines, 'pipeline')} and ${count(runs, 'run')}.`,
  );
}
