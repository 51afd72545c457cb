import type { Command } from 'commander';
import { action, CHECK_FORMATS, defineCommand } from './define.js';

export function addConfigCommands(program: Command): void {
  defineCommand(program, 'init [folder]', 'write a working project', ['cfg init warehouse'])
    .option('--schemas', "write only the editors' schemas, as after an upgrade of cfg")
    .action(
      action(async ({ common, finish }, flags: { schemas?: boolean }, folder?: string) => {
        const [{ init }, { reportInit }] = await Promise.all([
          import('../commands/init.js'),
          import('../reporters/configs.js'),
        ]);
        finish(
          await init({ ...flags, folder: folder ?? common.project?.replace(/(^|[\\/])cfg\.ya?ml$/, '$1.') }),
          reportInit,
        );
      }),
    );

  defineCommand(program, 'check [paths...]', 'check configs and pipelines, with no database', [
    'cfg check',
    'cfg check --against origin/main --fix',
    'cfg check --against origin/main --format markdown > comment.md',
  ])
    .option('--against <ref>', 'also refuse what a merge into this git ref would remove or narrow')
    .option('--fix', 'mend sure typos and, with --against, put deleted fields back as exported: false')
    .addHelpText('after', `\nFormats:\n  text, json, ${CHECK_FORMATS.join(', ')}`)
    .action(
      action(
        async (
          { common, format, terminal, finish, onFailure },
          flags: { against?: string; fix?: boolean },
          paths: string[],
        ) => {
          const forTool = CHECK_FORMATS.find((known) => known === format);
          const [{ check }, { reportCheck }, publisher] = await Promise.all([
            import('../commands/check.js'),
            import('../reporters/check/text.js'),
            forTool &&
              import('../reporters/check/publish.js').then(({ publisherOf }) => publisherOf(forTool, terminal)),
          ]);
          if (publisher) onFailure(publisher.failure);
          finish(await check({ ...common, ...flags, paths }), publisher?.result ?? reportCheck);
        },
      ),
    );

  defineCommand(program, 'apply [paths...]', 'check configs against the registry, and store new versions', [
    'cfg apply',
    'cfg apply configs/users.json --dry-run',
  ])
    .option('--dry-run', 'say what would be stored, and store nothing')
    .action(
      action(async ({ common, finish }, flags: { dryRun?: boolean }, paths: string[]) => {
        const [{ apply }, { reportApply }] = await Promise.all([
          import('../commands/apply.js'),
          import('../reporters/configs.js'),
        ]);
        finish(await apply({ ...common, ...flags, paths }), reportApply);
      }),
    );
}
