import { type Command, InvalidArgumentError } from 'commander';
import type { Invocation } from './respond.js';

export const CHECK_FORMATS = ['github', 'gitlab', 'sarif', 'junit', 'markdown'] as const;

const MORE_FORMATS: Readonly<Record<string, readonly string[]>> = { check: CHECK_FORMATS, show: ['odcs'] };

/** Adds a command with the flags that all have, and its examples. */
export function defineCommand(
  parent: Command,
  signature: string,
  description: string,
  examples: readonly string[],
): Command {
  return parent
    .command(signature)
    .description(description)
    .addHelpText(
      'after',
      `\nExample${examples.length > 1 ? 's' : ''}:\n${examples.map((example) => `  ${example}`).join('\n')}`,
    );
}

/** On the program, so that they may stand before the command or after it. */
export function addCommonFlags(program: Command): void {
  program
    .option('--project <path>', 'the project file or its folder (default: cfg.yaml, here or above)')
    .option('--env <name>', 'an environment of the project file (default: CFG_ENV)')
    .option('--format <format>', 'text, or json for one document, also on failure. check and show have more', 'text')
    .option('--lock-timeout <seconds>', 'how long to wait for another process (default: 120)', seconds)
    .hook('preAction', (_program, command) => {
      const { format } = program.opts<{ format: string }>();
      const formats = ['text', 'json', ...(MORE_FORMATS[command.name()] ?? [])];
      if (!formats.includes(format))
        command.error(
          `option '--format <format>' argument '${format}' is invalid. Allowed choices are ${formats.join(', ')}.`,
        );
    });
}

/** Wraps a command's work. Nothing but commander is loaded until it is called. */
export function action<Args extends unknown[], Flags>(
  work: (invocation: Invocation, flags: Flags, ...args: Args) => Promise<void>,
): (this: Command) => Promise<void> {
  return async function (this: Command): Promise<void> {
    const { respond } = await import('./respond.js');
    // `registry import` is not `import`.
    const name = this.parent?.parent ? `${this.parent.name()} ${this.name()}` : this.name();
    await respond(name, this.optsWithGlobals(), (invocation) =>
      work(invocation, this.opts() as Flags, ...(this.processedArgs as Args)),
    );
  };
}

export function versionNumber(text: string): number {
  if (!/^v?\d{1,9}$/.test(text)) throw new InvalidArgumentError('A version is a whole number, such as 2.');
  return Number(text.replace('v', ''));
}

export function commaList(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(',').filter(Boolean)];
}

function seconds(text: string): number {
  if (!/^\d+(\.\d+)?$/.test(text)) throw new InvalidArgumentError('Give a number of seconds, such as 60.');
  return Number(text);
}
