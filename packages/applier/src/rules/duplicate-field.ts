import { fieldsByIdentity, identity, type PathProblem } from '@cfg/core';
import { namePath, type RuleInput } from './rule.js';

export function* duplicateField({ config }: RuleInput): Iterable<PathProblem> {
  if (fieldsByIdentity(config.fields).size === config.fields.length) return;
  const seen = new Map<string, number>();
  for (const [index, field] of config.fields.entries()) {
    const name = field.target_name;
    const key = identity(name);
    const firstIndex = seen.get(key);
    if (firstIndex === undefined) {
      if (name !== '') seen.set(key, index);
      continue;
    }
    const first = config.fields[firstIndex]?.target_name;
    yield {
      code: 'duplicate-field',
      path: namePath(field, index),
      message: `\`${name}\` collides with field ${firstIndex + 1}, \`${first}\`${first === name ? '' : ': names are compared without case'}.`,
      remedy: 'Remove one of them, or give this one another `target_name`.',
    };
  }
}
