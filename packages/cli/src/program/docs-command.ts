import type { Command } from 'commander';
import { action, defineCommand } from './define.js';

export function addDocsCommand(program: Command): void {
  defineCommand(program, 'docs', 'write the catalog, a static site of objects, pipelines, lineage and runs', [
    'cfg docs --out site',
  ])
    .requiredOption('--out <folder>', 'where the site goes')
    .action(
      action(async ({ common, finish }, flags: { out: string }) => {
        const [{ docs }, { reportDocs }] = await Promise.all([
          import('../commands/docs.js'),
          import('../reporters/docs.js'),
        ]);
        finish(await docs({ ...common, ...flags }), reportDocs);
      }),
    );
}
