import {
  CfgError,
  type Document,
  escapeRegExp,
  type Fragment,
  isRecord,
  messageOf,
  type Parsed,
  type Path,
  parseDocument,
  type Schema,
  type SourceFile,
  type Span,
} from '@cfg/core';
import { anyMetadataSchema } from '@cfg/core/metadata';
import { budgetFor, deeper } from '../expand/limits.js';
import { mendLooseYaml } from './loose-yaml.js';
import type { MapLanguage } from './section.js';

const METADATA_SCHEMA: Schema = anyMetadataSchema();

/** Reads a YAML, TOML or JSON fence. */
export async function parseMap(source: SourceFile, language: MapLanguage, body: Fragment): Promise<Parsed> {
  let parsed =
    language === 'toml' ? await parseToml(source, body) : await parseDocument(source, language, METADATA_SCHEMA, body);
  if (!parsed.document && language === 'yaml') {
    const mended = await parseDocument(source, language, METADATA_SCHEMA, mendLooseYaml(body));
    if (mended.document) parsed = mended;
  }
  const { document } = parsed;
  try {
    return document ? { ...parsed, document: withOwnPlaceholders(document) } : parsed;
  } catch (error) {
    if (!(error instanceof CfgError)) throw error;
    const problem = { code: 'syntax', message: error.message, remedy: error.remedy ?? '' };
    return { diagnostics: [source.diagnostic(problem, { offset: body.toFileOffset(0), length: 1 })] };
  }
}

async function parseToml(source: SourceFile, body: Fragment): Promise<Parsed> {
  const { parse, TomlError } = await import('smol-toml');
  // TOML values have no positions, so a key is found by its spelling.
  const locate = (path: Path): Span => {
    let found = { offset: 0, length: 1 };
    for (const key of path.filter((step) => typeof step === 'string')) {
      const match = new RegExp(`(?<=^[ \\t[]*"?)${escapeRegExp(key)}\\b`, 'm').exec(body.text.slice(found.offset));
      if (match) found = { offset: found.offset + match.index, length: key.length };
    }
    return { ...found, offset: body.toFileOffset(found.offset) };
  };
  try {
    const table = parse(body.text, { integersAsBigInt: 'asNeeded' });
    const value: unknown = JSON.parse(
      JSON.stringify(table, (_key, entry: unknown) => (typeof entry === 'bigint' ? String(entry) : entry)),
    );
    return { document: { source, value, locate }, diagnostics: [] };
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const before = body.text
      .split('\n')
      .slice(0, error.line - 1)
      .reduce((length, line) => length + line.length + 1, 0);
    const problem = {
      code: 'syntax',
      message: `${messageOf(error).split('\n')[0]}.`,
      remedy: 'Write key = "value", with text in quotes.',
    };
    return {
      diagnostics: [source.diagnostic(problem, { offset: body.toFileOffset(before + error.column - 1), length: 1 })],
    };
  }
}

/** `has_placeholders`, even when false, puts the value of `key` in place of `<key>` throughout the same map. */
function withOwnPlaceholders(document: Document): Document {
  const { value } = document;
  if (!isRecord(value) || typeof value.has_placeholders !== 'boolean') return document;
  const budget = budgetFor('The <key> placeholders');
  const fill = (text: string, open: readonly string[]): string =>
    text.replace(/<(\w+)>/g, (match, key: string) => {
      const found = Object.hasOwn(value, key) ? value[key] : undefined;
      return typeof found === 'object' || found === undefined || open.includes(key)
        ? match
        : budget.spend(fill(String(found), deeper(open, key, `<${key}>`)));
    });
  const walk = (entry: unknown, owner: string, depth: number): unknown => {
    if (typeof entry === 'string') return fill(entry, [owner]);
    if (depth === 0) return entry;
    if (Array.isArray(entry)) return entry.map((item) => walk(item, owner, depth - 1));
    return isRecord(entry)
      ? Object.fromEntries(Object.entries(entry).map(([key, item]) => [key, walk(item, owner, depth - 1)]))
      : entry;
  };
  return {
    ...document,
    value: Object.fromEntries(Object.entries(value).map(([key, entry]) => [key, walk(entry, key, 1)])),
  };
}
