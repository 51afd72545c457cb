import { type Engine, QuoteScanner } from '@cfg/engines';
import { withoutCommands } from '../layout.js';

// Users' text is always inside code, where it starts no markup, mentions nobody and links nowhere. It never starts a
// line either, which is what GitHub's workflow commands and GitLab's quick actions need.

const LONGEST_TEXT = 600;
const PLAIN_WORD = /^[("']?[\p{L}\p{N}]*(?:['/.-][\p{L}\p{N}]+)*[)"']?[.,:;?]?$/u;

export function code(text: string, longest: number = 160): string {
  const shown = withoutCommands(shortened(flat(text), longest)) || ' ';
  const fence = '`'.repeat(longestRun(shown) + 1);
  return fence.length > 1 ? `${fence} ${shown} ${fence}` : fence + shown + fence;
}

/** A message, which quotes names in backticks but may hold anything. */
export function prose(message: string): string {
  const parts = shortened(flat(message), LONGEST_TEXT)
    .replace(/git fetch [^`]*$/, '`$&`')
    .split('`');
  const words = (part: string): string => part.replace(/\S+/g, (word) => (isPlain(word) ? word : code(word)));
  // Two spans that touch would read as one longer fence.
  return parts
    .map((part, index) => (index % 2 === 1 && part !== '' ? code(part, LONGEST_TEXT) : words(part)))
    .reduce((text, part) => (text.endsWith('`') && part.startsWith('`') ? `${text} ${part}` : text + part), '');
}

export function sqlBlock(statements: readonly string[], { backslashEscapes }: Engine): string {
  const text = withoutCommands(statements.map((sql) => `${withOwnLinesOnly(sql, backslashEscapes)};`).join('\n'));
  const fence = '`'.repeat(Math.max(3, longestRun(text) + 1));
  return `${fence}sql\n${text}\n${fence}`;
}

/** Inside an HTML element. */
export function htmlCode(text: string): string {
  return `<code>${flat(text).replace(/[&<>"#`]/g, (character) => `&#${character.charCodeAt(0)};`)}</code>`;
}

function isPlain(word: string): boolean {
  return PLAIN_WORD.test(word) && !/www\.|gh-\d|[0-9a-f]{7}/i.test(word);
}

/** A line break inside quotes is shown as \n. */
function withOwnLinesOnly(sql: string, backslashEscapes: boolean): string {
  const own = new Set<number>();
  new QuoteScanner(backslashEscapes).read(sql, (index) => sql.charAt(index) === '\n' && own.add(index));
  return sql.replace(/[\p{Cc}\u2028\u2029]/gu, (character, index: number) => {
    if (own.has(index)) return character;
    return character === '\n' ? '\\n' : ' ';
  });
}

function flat(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]+/gu, ' ');
}

function shortened(text: string, longest: number): string {
  return text.length > longest ? `${text.slice(0, longest - 1).replace(/\p{Cs}$/u, '')}…` : text;
}

function longestRun(text: string): number {
  return (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0);
}
