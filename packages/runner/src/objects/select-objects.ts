import { certainly, type Diagnostic, type Host, identity, respelling, withSuggestion } from '@cfg/core';
import type { Binding } from '../plan/plan.js';
import { globTest } from './glob.js';

export interface Selectable {
  readonly name: string;
  readonly exported: boolean;
  readonly tags: readonly string[];
}

export interface Selection<T> {
  readonly objects: readonly T[];
  readonly diagnostics: readonly Diagnostic[];
}

/** The exported objects that a binding matches, each once, in the order of its selectors. */
export function selectObjects<T extends Selectable>(
  binding: Binding,
  known: readonly T[],
  remedy: string,
): Selection<T> {
  const objects = new Set<T>();
  const diagnostics: Diagnostic[] = [];
  for (const { text, at } of binding.selectors) {
    const pattern = binding.key === 'objects' ? patternOf(text) : undefined;
    const matching = known.filter(pattern ?? (({ name }) => identity(name) === identity(text)));
    for (const object of matching) if (object.exported) objects.add(object);
    if (matching.length > 0) continue;
    const names = known.map(({ name }) => name);
    const problem = pattern
      ? { code: 'unknown-reference', severity: 'warning' as const, message: `No object matches \`${text}\`.`, remedy }
      : {
          code: 'unknown-reference',
          message: withSuggestion(`There is no object \`${text}\``, text, names),
          remedy,
          fix: respelling(text, certainly(text, names)),
        };
    diagnostics.push(at.source.diagnostic(problem, at.span));
  }
  return { objects: [...objects], diagnostics };
}

/** The exported objects that a command's arguments match, or all of them. `require` throws for a name that is unknown. */
export async function chooseByName<T extends Selectable>(
  selectors: readonly string[],
  known: readonly T[],
  require: (name: string) => Promise<readonly T[]>,
  host: Host,
): Promise<T[]> {
  const warn = (message: string): void => host.emit({ type: 'warning', message });
  if (known.length === 0 && selectors.length === 0) warn('The registry has no objects yet. Run `cfg apply` first.');
  const chosen = new Set(selectors.length === 0 ? known : []);
  for (const selector of selectors) {
    const pattern = patternOf(selector);
    const matching = known.filter(pattern ?? (({ name }) => identity(name) === identity(selector)));
    if (matching.length === 0 && !pattern) await require(selector);
    if (!matching.some(({ exported }) => exported))
      warn(
        pattern
          ? `No exported object matches \`${selector}\`.`
          : `\`${selector}\` has \`exported: false\`, so it is left alone.`,
      );
    for (const object of matching) chosen.add(object);
  }
  return [...chosen].filter(({ exported }) => exported);
}

function patternOf(selector: string): ((object: Selectable) => boolean) | undefined {
  if (selector.startsWith('tag:')) return ({ tags }) => tags.includes(selector.slice('tag:'.length).trim());
  const fits = globTest(selector);
  return fits && (({ name }) => fits(name));
}
