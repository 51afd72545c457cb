import {
  certainly,
  identity,
  includesName,
  listNames,
  type Path,
  type PathProblem,
  respelling,
  useOneOf,
  withSuggestion,
} from '@cfg/core';
import { allFieldsNamed, type RuleInput } from './rule.js';

export function* unknownReference(input: RuleInput): Iterable<PathProblem> {
  const { config } = input;
  yield* connection(input, 'source', config.source, ['source']);
  for (const [index, name] of (config.targets ?? []).entries())
    yield* connection(input, 'target', name, ['targets', index]);
  if (!allFieldsNamed(config)) return;
  for (const key of ['primary_key', 'partition_by'] as const) {
    for (const [index, name] of config[key].entries()) {
      yield* field(input, name, [key, index]);
      const earlier = config[key].slice(0, index);
      // The schema has reported an exact repeat.
      if (!earlier.includes(name) && includesName(earlier, name)) {
        yield {
          code: 'invalid-value',
          path: [key, index],
          message: `\`${key}\` lists \`${name}\` twice.`,
          remedy: 'Keep one of them.',
        };
      }
    }
  }
  if (config.cursor_field !== undefined) yield* field(input, config.cursor_field, ['cursor_field']);
}

function* connection(
  { project }: RuleInput,
  role: 'source' | 'target',
  name: string | undefined,
  path: Path,
): Iterable<PathProblem> {
  const known = project.knownNames[role];
  if (name === undefined || known.includes(name)) return;
  yield {
    code: 'unknown-reference',
    path,
    message: withSuggestion(`The project has no ${role} \`${name}\``, name, known),
    remedy: `Add it under \`${role}s\` in cfg.yaml${known.length > 0 ? `, or use ${listNames(known, 'or')}` : ''}.`,
    fix: respelling(name, certainly(name, known)),
  };
}

function* field({ config, previous }: RuleInput, name: string, path: Path): Iterable<PathProblem> {
  const wanted = identity(name);
  if (config.fields.some(({ target_name }) => identity(target_name) === wanted)) return;
  const names = config.fields.map(({ target_name }) => target_name);
  const statement = `\`${path[0]}\` names \`${name}\`, which is not a target field`;
  const renamed = config.fields.find(({ source_name }) => identity(source_name ?? '') === wanted)?.target_name;
  // The name of a field that was deleted is no typo.
  const wasField = previous?.config.fields.some(({ target_name }) => identity(target_name) === wanted);
  const fix = wasField ? undefined : respelling(name, renamed ?? certainly(name, names));
  yield renamed === undefined
    ? { code: 'unknown-reference', path, message: withSuggestion(statement, name, names), remedy: useOneOf(names), fix }
    : {
        code: 'unknown-reference',
        path,
        message: `${statement}: did you mean \`${renamed}\`?`,
        remedy: 'Name the field by its `target_name`.',
        fix,
      };
}
