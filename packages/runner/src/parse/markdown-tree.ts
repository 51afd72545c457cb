import type { Problem, Span } from '@cfg/core';
import type { Code, Heading, Nodes, Root } from 'mdast';
import remarkParse from 'remark-parse';
import { unified } from 'unified';

const MAX_LINES = 250_000;
const MAX_HEADING = 1000;
const SPOILT_HEADING = /^(?:[\uFEFF\u200B]#{1,6}[^\S\n]|#{1,6}[^\S \t\n])/gm;
const TOO_DEEP = /^(?:[ \t]*(?:>|[-*+][ \t]|\d{1,9}[.)][ \t])){200}/m;

/** Only headings need these, and on a run of brackets or stars their time grows with the square of its length. */
const INLINE =
  'attention autolink characterEscape characterReference codeText hardBreakEscape htmlText labelEnd labelStartImage labelStartLink';

const blocksOnly = unified()
  .use(remarkParse)
  .data('micromarkExtensions', [{ disable: { null: INLINE.split(' ') } }]);
const whole = unified().use(remarkParse);

/** What would take the parser too long. */
export function excessOf(text: string): [Problem, Span] | undefined {
  const tooMuch = (message: string, remedy: string, offset: number): [Problem, Span] => [
    { code: 'syntax', message, remedy },
    { offset, length: 1 },
  ];
  let end = -1;
  for (let lines = 0; lines < MAX_LINES && (lines === 0 || end >= 0); lines++) end = text.indexOf('\n', end + 1);
  if (end >= 0 && end < text.length - 1)
    return tooMuch(
      'The file has more than 250,000 lines.',
      'Move data into files of its own, or split the pipeline.',
      end + 1,
    );
  const deep = TOO_DEEP.exec(text);
  return deep ? tooMuch('Lists and quotes nest 200 levels deep here.', 'Flatten them.', deep.index) : undefined;
}

/** In the order of the text. A heading counts also with the odd space or the byte order mark that pasting leaves. */
export function headingsAndFences(text: string): (Heading | Code)[] {
  const found = collect(text);
  const mended = text.replace(SPOILT_HEADING, (start, offset: number) =>
    found.some(({ position }) => offset > (position?.start.offset ?? 0) && offset < (position?.end.offset ?? 0))
      ? start
      : start.replace(/[^#]/g, ' '),
  );
  return mended === text ? found : collect(mended);
}

function collect(text: string): (Heading | Code)[] {
  const found: (Heading | Code)[] = [];
  const waiting: Nodes[] = [blocksOnly.parse(text) as Root];
  for (let node = waiting.pop(); node; node = waiting.pop()) {
    if (node.type === 'heading' || node.type === 'code') found.push(node);
    else if ('children' in node) for (const child of node.children.toReversed()) waiting.push(child);
  }
  return found;
}

/** Its plain text. What is emphasised, linked or code is no part of it. */
export function keyOf(heading: Heading): string {
  const textOf = ({ children }: Heading): string =>
    children.map((child) => (child.type === 'text' ? child.value : '')).join('');
  const raw = textOf(heading);
  if (!/[*`[<&\\]|(?<![a-z\d])_|_(?![a-z\d])/i.test(raw) || raw.length > MAX_HEADING) return raw;
  const [parsed] = whole.parse(raw.includes('\n') ? `${raw}\n=` : `# ${raw} #`).children;
  return parsed?.type === 'heading' ? textOf(parsed) : raw;
}
