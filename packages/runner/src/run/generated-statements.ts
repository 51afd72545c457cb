import type { Written } from '../parse/section.js';
import type { SqlUse } from '../plan/settings.js';

/** `get_dyn_queries[query](before,after)`: a query whose rows are statements. */
export interface Generator {
  readonly query: Written;
  readonly before: Written | undefined;
  readonly after: Written | undefined;
}

export function parseGenerator(statement: Written): Generator | undefined {
  const [, query, before, after] =
    /^\s*get_dyn_queries\[([^\]]+)\](?:\s*(?:\(([^,]*),(.*)\)|\(\s*\)))?[\s;]*$/s.exec(statement.text) ?? [];
  const part = (text: string | undefined): Written | undefined =>
    text?.trim() ? { ...statement, text: text.trim() } : undefined;
  const named = part(query);
  return named && { query: named, before: part(before), after: part(after) };
}

export function withGeneratorParts(use: SqlUse): SqlUse[] {
  const generator = parseGenerator(use.statement);
  return generator
    ? [generator.before, generator.query, generator.after].flatMap((statement) =>
        statement ? [{ ...use, statement }] : [],
      )
    : [use];
}
