import {
  certainly,
  isRecord,
  listNames,
  nearest,
  type Path,
  type PathProblem,
  respelling,
  type Schema,
  schemaAt,
} from '@cfg/core';

/** Keys that pipelines carry as documentation, and that happen to be close to ours. */
const DOCUMENTATION: ReadonlySet<string> = new Set([
  'type',
  'title',
  'label',
  'date',
  'data',
  'tables',
  'files',
  'columns',
  'queries',
  'is_query',
  'database',
  'data_sql',
  'owner',
]);

/** Any key may stand in metadata, so only one that is close to a known key which is absent counts as a typo. */
export function* misspeltKeys(root: Schema, value: unknown, path: Path = []): Generator<PathProblem> {
  if (Array.isArray(value))
    for (const [index, entry] of value.entries()) yield* misspeltKeys(root, entry, [...path, index]);
  const properties = schemaAt(root, path)?.properties;
  if (!isRecord(value) || !properties) return;
  const absent = Object.keys(properties).filter((key) => !Object.hasOwn(value, key));
  for (const [key, entry] of Object.entries(value)) {
    if (Object.hasOwn(properties, key)) yield* misspeltKeys(root, entry, [...path, key]);
    else if (!DOCUMENTATION.has(key) && (value.has_placeholders === undefined || key.includes('_'))) {
      const meant = nearest(key.replace(/_connection$/, '_conn'), absent);
      const place = { path: [...path, key], on: 'key' } as const;
      if (meant) {
        yield {
          ...place,
          code: 'unknown-key',
          message: `Unknown key \`${key}\`: did you mean \`${meant}\`?`,
          remedy: `Rename it to \`${meant}\`. As it is, it has no effect.`,
          fix: certainly(key, Object.keys(properties)) === meant ? respelling(key, meant) : undefined,
        };
      } else if (/(^|_)sql$/.test(key) && entry !== null && !JSON.stringify(Object.values(value)).includes(key)) {
        const known = Object.keys(properties).filter((candidate) => /^(?!.*on_err).*_sql$|^query$/.test(candidate));
        yield {
          ...place,
          code: 'ignored-key',
          severity: 'warning',
          message: `\`${key}\` has no effect here.`,
          remedy: known.length > 0 ? `The keys that take SQL here are ${listNames(known)}.` : 'Move it to an item.',
        };
      }
    }
  }
}
