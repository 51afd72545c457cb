import { findNodeAtLocation, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import type { Diagnostic, Problem } from '../diagnostics.js';
import type { SourceFile, Span } from '../text/source-file.js';
import {
  type Fragment,
  MAX_NESTING,
  numberOrText,
  type Outline,
  type Parsed,
  type Path,
  repeatedKey,
  setOwn,
  TOO_DEEP,
  wholeFile,
} from './document.js';
import { CURLY_QUOTES, ODD_SPACES, pastedCharacterProblem } from './pasted-text.js';

const SYNTAX: Readonly<Record<string, readonly [message: string, remedy: string]>> = {
  CommaExpected: ['A comma is missing before this.', 'Put a comma after the previous value.'],
  ColonExpected: ['A colon is missing after the key.', 'Write "key": value.'],
  PropertyNameExpected: ['A key is expected here.', 'Write "key": value, with the key in double quotes.'],
  ValueExpected: ['A value is expected here.', 'Add the value, or remove the extra comma.'],
  CloseBraceExpected: ['A closing } is missing.', 'Close the object.'],
  CloseBracketExpected: ['A closing ] is missing.', 'Close the list.'],
  EndOfFileExpected: [
    'There is more text after the end of the JSON value.',
    'Keep one object per file, wrapped in { and }.',
  ],
  UnexpectedEndOfString: ['This text has no closing quote.', 'Close it with " on the same line.'],
  UnexpectedEndOfComment: ['This comment is never closed.', 'Close it with */.'],
  InvalidEscapeCharacter: ['This text holds a backslash that starts no escape.', 'Write a backslash as \\\\.'],
  InvalidCharacter: ['This text holds a raw tab or control character.', 'Write a tab as \\t.'],
};

const SPACE = 32;
const INEXACT_NUMBER = /\d(?:[\d.]{15}|[eE]\+?\d{3})/;

/** JSON, with comments and trailing commas allowed. */
export function parseJson(source: SourceFile, fragment: Fragment = wholeFile(source)): Parsed {
  const { text } = fragment;
  const errors: ParseError[] = [];
  let tree: Node | undefined;
  const root = (): Node | undefined => (tree ??= parseTree(text, errors, { allowTrailingComma: true }));
  const inFile = (span: Span): Span => ({ offset: fragment.toFileOffset(span.offset), length: span.length });
  const locate = (path: Path, on?: 'key' | 'value'): Span => inFile(spanAt(root(), path, on));

  const outline = (path: Path): Outline | undefined => outlineOf(root(), path);

  const plain = parsePlain(text);
  if (plain !== undefined) return { document: { source, value: plain, locate, outline }, diagnostics: [] };

  const diagnostics: Diagnostic[] = [];
  const report = (problem: Problem, span: Span): void =>
    void diagnostics.push(source.diagnostic(problem, inFile(span)));
  try {
    const node = root();
    // Later errors are echoes of the first.
    if (errors[0] || !node) {
      report(...explain(text, errors[0], node === undefined));
      return { diagnostics };
    }
    return { document: { source, value: toValue(node, text, report, 0), locate, outline }, diagnostics };
  } catch (error) {
    if (error instanceof RangeError) return { diagnostics: [source.diagnostic(TOO_DEEP)] };
    throw error;
  }
}

/** The native parser is many times faster, and enough for a file with no comment, repeated key or very long number. */
function parsePlain(text: string): unknown {
  try {
    const value: unknown = JSON.parse(text);
    const seen = { keys: 0, numbers: 0 };
    tally(value, seen, 0);
    return seen.keys === keysWritten(text) && !(seen.numbers > 0 && INEXACT_NUMBER.test(text)) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Never too few. A colon after an escaped quote counts too, which only sends a file the careful way. */
function keysWritten(text: string): number {
  let total = 0;
  for (let colon = text.indexOf(':'); colon >= 0; colon = text.indexOf(':', colon + 1)) {
    let before = colon - 1;
    while (text.charCodeAt(before) <= SPACE) before--;
    if (text.charAt(before) === '"') total++;
  }
  return total;
}

function tally(value: unknown, seen: { keys: number; numbers: number }, depth: number): void {
  if (typeof value === 'number') seen.numbers++;
  if (typeof value !== 'object' || value === null) return;
  if (depth > MAX_NESTING) throw new RangeError();
  if (Array.isArray(value)) for (const child of value) tally(child, seen, depth + 1);
  else
    for (const key in value) {
      seen.keys++;
      tally((value as Record<string, unknown>)[key], seen, depth + 1);
    }
}

function toValue(node: Node, text: string, report: (problem: Problem, span: Span) => void, depth: number): unknown {
  if (depth > MAX_NESTING) throw new RangeError();
  const children = node.children ?? [];
  if (node.type === 'array') return children.map((child) => toValue(child, text, report, depth + 1));
  if (node.type === 'number') return numberOrText(node.value, text.slice(node.offset, node.offset + node.length));
  if (node.type !== 'object') return node.value;
  const record: Record<string, unknown> = {};
  for (const [key, value] of children.map((property) => property.children ?? [])) {
    if (!key || !value) continue;
    if (Object.hasOwn(record, key.value)) report(repeatedKey(key.value), key);
    else setOwn(record, key.value, toValue(value, text, report, depth + 1));
  }
  return record;
}

function spanAt(root: Node | undefined, path: Path, on: 'key' | 'value' = 'value'): Span {
  let node = root;
  let key: Node | undefined;
  for (const step of path) {
    const property =
      node?.type === 'object' ? node.children?.find((child) => child.children?.[0]?.value === step) : undefined;
    const child = node?.type === 'array' ? node.children?.[Number(step)] : property?.children?.[1];
    if (!child) return node ?? { offset: 0, length: 1 };
    [node, key] = [child, property?.children?.[0]];
  }
  return (on === 'key' ? key : undefined) ?? node ?? { offset: 0, length: 1 };
}

function outlineOf(root: Node | undefined, path: Path): Outline | undefined {
  const node = root && findNodeAtLocation(root, [...path]);
  if (!node?.children) return undefined;
  const entries = node.children.map((child) => {
    const [key, value = child] = child.type === 'property' ? (child.children ?? []) : [];
    return {
      key: key?.value,
      start: child.offset,
      keyEnd: child.offset + (key?.length ?? 0),
      valueStart: value.offset,
      end: value.offset + value.length,
    };
  });
  return { flow: true, start: node.offset, end: node.offset + node.length, entries };
}

function explain(text: string, error: ParseError | undefined, noValue: boolean): [Problem, Span] {
  const syntax = (message: string, remedy: string): Problem => ({ code: 'syntax', message, remedy });
  if (!error || (noValue && error.offset >= text.length)) {
    return [syntax('The file is empty.', 'Write its content, or delete it.'), { offset: 0, length: 1 }];
  }
  const pasted = pastedCharacterAt(text, error);
  if (pasted !== undefined) return [pastedCharacterProblem(text.charAt(pasted)), { offset: pasted, length: 1 }];
  const token = text.slice(error.offset, error.offset + Math.min(error.length, 40));
  if (/^(<{7}|={7}|>{7})/.test(token)) {
    return [syntax('The file holds a merge conflict marker.', 'Resolve the conflict.'), error];
  }
  const [message, remedy] = SYNTAX[printParseErrorCode(error.error)] ?? [
    `\`${token}\` is not valid JSON.`,
    'Put keys and text in double quotes, and write true, false and null in lower case.',
  ];
  return [syntax(message, remedy), error];
}

/** Blames a pasted character only when replacing it mends the line: inside a description it is ordinary text. */
function pastedCharacterAt(text: string, error: ParseError): number | undefined {
  const pasted = new RegExp(`[${CURLY_QUOTES}${ODD_SPACES}]`, 'g');
  if (text.charAt(error.offset).match(pasted)) return error.offset;
  const start = text.lastIndexOf('\n', error.offset - 1) + 1;
  const end = `${text}\n`.indexOf('\n', error.offset);
  const index = text.slice(start, end).search(pasted);
  if (index < 0) return undefined;
  const remaining: ParseError[] = [];
  const mended = text.slice(start).replace(pasted, (character) => (CURLY_QUOTES.includes(character) ? '"' : ' '));
  parseTree(text.slice(0, start) + mended, remaining, { allowTrailingComma: true });
  return (remaining[0]?.offset ?? Number.POSITIVE_INFINITY) > end ? start + index : undefined;
}
