import type { Fragment, SourceFile } from '@cfg/core';
import type { Code } from 'mdast';
import type { MapLanguage } from './section.js';

const MAP_LANGUAGES: readonly MapLanguage[] = ['yaml', 'toml', 'json'];
// Longer names come before their own prefixes.
const LANGUAGES: readonly string[] = [
  ...MAP_LANGUAGES,
  'sql',
  'html',
  'python',
  'py',
  'env',
  'dotenv',
  'tf',
  'latex',
  'tex',
  'txt',
  'md',
  'markdown',
];
const NAME_COMMENTS = { map: /^#[ \t]*(\w+)[ \t]*$/gm, sql: /^--[ \t]*(\w+)[ \t]*(?:\n|$)/gm };

export interface Fence {
  /** Absent for a fence of text. */
  readonly mapLanguage: MapLanguage | undefined;
  readonly name: string | undefined;
  /** Where a comment gave the name, and whether that comment was not the first line. */
  readonly namedBy: { readonly offset: number; readonly stray: boolean } | undefined;
  readonly body: Fragment;
}

/** Nothing for a language that pipelines do not use, or for indented code. */
export function readFence(node: Code, source: SourceFile): Fence | undefined {
  const info = [node.lang, node.meta].filter(Boolean).join(' ');
  const language = LANGUAGES.find((prefix) => info.startsWith(prefix));
  if (language === undefined) return undefined;
  const mapLanguage = MAP_LANGUAGES.find((known) => known === language);
  const body = bodyOf(node, source);
  const given = info.slice(language.length).trim();
  const pattern = mapLanguage ? NAME_COMMENTS.map : NAME_COMMENTS.sql;
  const [comment] = given === '' && (mapLanguage || language === 'sql') ? body.text.matchAll(pattern) : [];
  if (!comment) return { mapLanguage, name: given || (mapLanguage && 'metadata'), namedBy: undefined, body };

  const stray = body.text.slice(0, comment.index).trim() !== '';
  const namedBy = { offset: body.toFileOffset(comment.index), stray };
  // Blanked in a map, so that offsets stay true.
  if (mapLanguage)
    return {
      mapLanguage,
      name: comment[1],
      namedBy,
      body: { ...body, text: body.text.replace(pattern, (line) => ' '.repeat(line.length)) },
    };
  const text = body.text.replace(pattern, '').replace(/^\n+/, '');
  const skipped = stray
    ? 0
    : Math.max(0, body.text.indexOf(text.slice(0, text.indexOf('\n') + 1), comment.index + comment[0].length));
  return {
    mapLanguage,
    name: comment[1],
    namedBy,
    body: { text, toFileOffset: (offset) => body.toFileOffset(offset + skipped) },
  };
}

/** Inside a list or a quote each line has lost its prefix, so lines are matched from their ends. */
function bodyOf(node: Code, source: SourceFile): Fragment {
  const text = node.value === '' ? '' : `${node.value}\n`;
  const endOfLine = (from: number): number => {
    const end = source.text.indexOf('\n', from);
    return end < 0 ? source.text.length : end;
  };
  const opening = endOfLine(node.position?.start.offset ?? 0);
  return {
    text,
    toFileOffset(wanted: number): number {
      const offset = Math.min(wanted, text.length - 1);
      let [lineEnd, fileLineEnd] = [-1, opening];
      while (lineEnd < offset) [lineEnd, fileLineEnd] = [text.indexOf('\n', lineEnd + 1), endOfLine(fileLineEnd + 1)];
      return fileLineEnd - (lineEnd - offset);
    },
  };
}
