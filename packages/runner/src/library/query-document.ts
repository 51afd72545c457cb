import { escapeRegExp, isRecord } from '@cfg/core';
import { budgetFor, deeper } from '../expand/limits.js';
import type { Section, Written } from '../parse/section.js';

const PARTS: readonly string[] = ['cte', 'select', 'from', 'join', 'where', 'group_by', 'having', 'window', 'order_by'];

export interface QueryField {
  readonly name: string;
  readonly active: boolean;
  readonly section: Section;
}

/** Puts a block's fields together, part by part. Nothing when the block has no such parts. */
export function assembleQuery(block: Section): Written | undefined {
  const fields = queryFields(block);
  const byName = new Map(fields.map((field) => [field.name, field]));
  const { source, span } = block.at;
  const budget = budgetFor(`${source.name}:${source.position(span.offset).line}: The @fields of \`${block.key}\``);
  const withFields = (text: string, open: readonly string[]): string =>
    text.replace(/(?<!\w)@([\p{L}\p{N}_]+)/gu, (match, name: string) => {
      const select = open.includes(name) ? undefined : byName.get(name)?.section.texts.get('select');
      return select
        ? `(${withFields(expressionOf(budget.spend(select.text), name), deeper(open, name, `@${name} in \`${block.key}\``))})`
        : match;
    });
  const pieces = PARTS.flatMap((part) =>
    fields.flatMap(({ name, active, section }) => {
      const fence = active ? section.texts.get(part) : undefined;
      return fence ? [{ fence, text: withFields(fence.text, part === 'select' ? [name] : []) }] : [];
    }),
  );
  if (pieces.length === 0) return undefined;
  const parts = pieces.map(({ fence }) => ({ ...fence, section: block }));
  return { text: pieces.map(({ text }) => text).join(''), at: block.at, section: block, parts };
}

export function queryFields(block: Section): QueryField[] {
  return block.children.flatMap((child) => (child.key === 'FIELDS' ? child.children : [child])).map(toField);
}

function toField(section: Section): QueryField {
  const metadata = section.maps.get('metadata')?.value;
  const { name, active } = isRecord(metadata) ? metadata : { name: undefined, active: undefined };
  return { name: typeof name === 'string' ? name : section.key.trim(), active: active !== false, section };
}

/** ", qty * cost AS net" gives "qty * cost". */
export function expressionOf(select: string, name: string): string {
  const comments = '\\s*(?:--.*\\n\\s*)*';
  const alias = new RegExp(`(?<=\\s)AS\\s+(["\`]?)${escapeRegExp(name)}\\1${comments}$`, 'i');
  const expression = select
    .replace(/^(?:\s|--.*\n)*(?:SELECT\b|,)/i, '')
    .replace(alias, '')
    .trim();
  // On one line, a comment would swallow what follows it.
  return expression.includes('--')
    ? `${expression}\n`
    : expression.replace(/\s+/g, (gap) => (gap.includes('\n') ? ' ' : gap));
}
