import { type Diagnostic, listNames, type Problem, type Severity, withSuggestion } from '@cfg/core';
import { REFERENCE } from '../expand/expander.js';
import { MAX_DEPTH } from '../expand/limits.js';
import type { Library } from '../library/library.js';
import { OBJECT_KEYS } from '../objects/object-values.js';
import type { Written } from '../parse/section.js';
import { withGeneratorParts } from '../run/generated-statements.js';
import type { SqlUse } from './settings.js';

const ONE_WORD_STATEMENT =
  /^(BEGIN|COMMIT|END|ROLLBACK|ABORT|CHECKPOINT|VACUUM|ANALY[SZ]E|REINDEX|SHOW|DESCRIBE|CLUSTER)$/i;

/** Finds names that stand for nothing. With an `incomplete` library, an unknown name may still be imported at run time. */
export function lintSql(
  uses: readonly SqlUse[],
  library: Library,
  { suspicion, incomplete }: { suspicion: Severity; incomplete: boolean },
): Diagnostic[] {
  const found = new Map<string, Diagnostic>();
  for (const { statement, section, bound } of uses.flatMap(withGeneratorParts)) {
    const lookUp = (name: string): Written | undefined => section.texts.get(name) ?? library.lookUp(name);
    const report = (
      { at, text }: Written,
      problem: Problem,
      index: number = 0,
      length: number = at.span.length,
    ): void => {
      // A fence's text stands in the file as it is. A value in metadata may be quoted or folded.
      const span = at.source.text.startsWith(text, at.span.offset)
        ? { offset: at.span.offset + index, length }
        : at.span;
      found.set(`${at.source.name} ${span.offset} ${problem.message}`, at.source.diagnostic(problem, span));
    };
    const unknown = (subject: string, name: string, severity: Severity): Problem => ({
      code: 'unknown-reference',
      severity,
      message: withSuggestion(`${subject} names no fence of this section and no query document`, name, [
        ...section.texts.keys(),
        ...library.names,
      ]),
      remedy: `Add a fence that opens with \`\`\`sql ${name} under this heading.`,
    });
    const visited = new Set<string>();
    const visit = (sql: Written, depth: number): void => {
      for (const { 0: whole, 1: name = '', index } of sql.text.matchAll(REFERENCE)) {
        const problem = name.startsWith('object.') ? objectProblem(name.slice('object.'.length), bound) : undefined;
        if (problem) report(sql, problem, index, whole.length);
        if (visited.has(name) || /^(object\.|\d|final_query$|(null|true|false)$)/i.test(name)) continue;
        visited.add(name);
        const inner = sql.section?.texts.get(name) ?? lookUp(name);
        if (inner && depth >= MAX_DEPTH)
          report(
            sql,
            {
              code: 'invalid-value',
              severity: suspicion,
              message: `${whole} is nested more than ${MAX_DEPTH} deep.`,
              remedy: 'Remove one of the references.',
            },
            index,
            whole.length,
          );
        else if (inner) visit(inner, depth + 1);
        // In DuckDB [[x]] is also a list of lists.
        else if (!incomplete) report(sql, unknown(whole, name, 'warning'), index, whole.length);
      }
    };

    const name = statement.text.trim();
    const named = lookUp(name);
    if (!named && !incomplete && /^[\p{L}_][\p{L}\p{N}_-]*$/u.test(name) && !ONE_WORD_STATEMENT.test(name))
      report(statement, unknown(`\`${name}\``, name, suspicion));
    visit(named ?? statement, 0);
  }
  return [...found.values()];
}

function objectProblem(key: string, bound: boolean): Problem | undefined {
  if (!bound)
    return {
      code: 'unknown-reference',
      message: `[[object.${key}]] is used in an item that is bound to no object.`,
      remedy: "Add `object: NAME` to the item's metadata.",
    };
  if (OBJECT_KEYS.includes(key) || key.startsWith('params.')) return undefined;
  return {
    code: 'unknown-reference',
    message: withSuggestion(`[[object.${key}]] is not a placeholder`, key, OBJECT_KEYS),
    remedy: `Use ${listNames(OBJECT_KEYS, 'or')}.`,
  };
}
