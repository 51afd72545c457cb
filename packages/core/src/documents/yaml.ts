import * as YAML from 'yaml';
import type { Diagnostic, Problem } from '../diagnostics.js';
import { isRecord } from '../errors.js';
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
} from './document.js';
import { CURLY_QUOTES, ODD_SPACES, pastedCharacterProblem } from './pasted-text.js';
import { allowsType, type Schema, schemaAt } from './schema.js';

const MAX_ALIASED_VALUES = 200_000;
/** A long text counts as many values. */
const CHARACTERS_A_VALUE = 100;
/** Each takes about 500 bytes of memory. A field with all its keys has about 70. */
const MAX_LEXEMES = 1_000_000;
const TOO_LONG: Problem = {
  code: 'syntax',
  message: 'The YAML has more than a million words and marks.',
  remedy: 'Split it, or write it as JSON.',
};
const PASTED = new RegExp(`^[${ODD_SPACES}]|^[${CURLY_QUOTES}][^${CURLY_QUOTES}]*[${CURLY_QUOTES}]$`);
const QUOTE_IT = 'Check the indentation, and put quotes around text that holds ": " or starts with a symbol.';

const REMEDIES: Readonly<Partial<Record<YAML.ErrorCode, string>>> = {
  TAB_AS_INDENT: 'Indent with spaces.',
  MULTIPLE_DOCS: 'Keep one document per file.',
  BAD_DQ_ESCAPE: 'Write a backslash as \\\\, or use single quotes.',
};

class Unreadable extends Error {
  readonly problem: Problem;
  readonly span: Span;

  constructor(problem: Problem, span: Span) {
    super(problem.message);
    this.problem = problem;
    this.span = span;
  }
}

/** Where `schema` wants text, a value such as `no`, `null` or `007` is the text that was typed. */
export function parseYaml(source: SourceFile, fragment: Fragment, schema: Schema): Parsed {
  const inFile = (span: Span): Span => ({ offset: fragment.toFileOffset(span.offset), length: span.length });
  const diagnostics: Diagnostic[] = [];
  const report = (problem: Problem, span: Span): void =>
    void diagnostics.push(source.diagnostic(problem, inFile(span)));
  try {
    const tree = parseTree(fragment.text);
    if (tree.errors[0]) throw explain(fragment.text, tree.errors[0]);
    const value = new Reader(tree, schema, report).read(tree.contents, [], false);
    const locate = (path: Path, on?: 'key' | 'value'): Span => inFile(spanAt(tree, path, on));
    return {
      document: { source, value, locate, outline: (path) => outlineOf(tree, path, fragment.text) },
      diagnostics,
    };
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    report(error.problem, error.span);
    return { diagnostics };
  }
}

/** The library's own `parseDocument` recurses until the stack ends, which can kill the process. */
function parseTree(text: string): YAML.Document {
  const parser = new YAML.Parser();
  const tokens: YAML.CST.Token[] = [];
  let lexemes = 0;
  for (const lexeme of new YAML.Lexer().lex(text)) {
    tokens.push(...parser.next(lexeme));
    const here = { offset: parser.offset, length: 1 };
    if (parser.stack.length > MAX_NESTING + 2) throw new Unreadable(TOO_DEEP, here);
    if (++lexemes > MAX_LEXEMES) throw new Unreadable(TOO_LONG, here);
  }
  tokens.push(...parser.end());
  // Only the first error is shown, and a file that is no YAML has thousands.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    const composer = new YAML.Composer({ uniqueKeys: false, schema: 'core', version: '1.2' });
    const [tree = new YAML.Document(), another] = composer.compose(tokens, true, text.length);
    if (another) tree.errors.push(new YAML.YAMLParseError([another.range[0], another.range[1]], 'MULTIPLE_DOCS', ''));
    return tree;
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** An alias means the last anchor of its name before it. */
function aliasTargets(tree: YAML.Document): Map<YAML.Alias, unknown> {
  const [anchors, targets] = [new Map<string, unknown>(), new Map<YAML.Alias, unknown>()];
  YAML.visit(tree, {
    Node(_key, node) {
      if (YAML.isAlias(node)) targets.set(node, anchors.get(node.source));
      else if (node.anchor) anchors.set(node.anchor, node);
    },
  });
  return targets;
}

class Reader {
  readonly #tree: YAML.Document;
  readonly #schema: Schema;
  readonly #report: (problem: Problem, span: Span) => void;
  #anchored: Map<YAML.Alias, unknown> | undefined;
  #aliasedValues: number = 0;

  constructor(tree: YAML.Document, schema: Schema, report: (problem: Problem, span: Span) => void) {
    this.#tree = tree;
    this.#schema = schema;
    this.#report = report;
  }

  read(node: unknown, path: Path, aliased: boolean, depth: number = 0): unknown {
    if (depth > MAX_NESTING) throw new Unreadable(TOO_DEEP, spanOf(node));
    if (aliased)
      this.#aliasedValues += YAML.isScalar(node) ? 1 + Math.floor(spanOf(node).length / CHARACTERS_A_VALUE) : 1;
    if (this.#aliasedValues > MAX_ALIASED_VALUES) {
      const message = `Aliases expand to more than ${MAX_ALIASED_VALUES} values.`;
      throw new Unreadable({ code: 'syntax', message, remedy: 'Use fewer nested aliases.' }, spanOf(node));
    }
    if (YAML.isAlias(node)) return this.read(this.#resolve(node), path, true, depth + 1);
    if (YAML.isSeq(node)) return node.items.map((item, index) => this.read(item, [...path, index], aliased, depth + 1));
    if (YAML.isMap(node)) return this.#readMap(node, path, aliased, depth + 1);
    return YAML.isScalar(node) ? this.#readScalar(node, path) : null;
  }

  #resolve(alias: YAML.Alias): unknown {
    this.#anchored ??= aliasTargets(this.#tree);
    const node = this.#anchored.get(alias);
    if (node) return node;
    const message = `\`*${alias.source}\` refers to no anchor.`;
    throw new Unreadable(
      { code: 'syntax', message, remedy: 'Put quotes around text that starts with *.' },
      spanOf(alias),
    );
  }

  #readMap(node: YAML.YAMLMap, path: Path, aliased: boolean, depth: number): Record<string, unknown> {
    const record: Record<string, unknown> = {};
    const merged: unknown[] = [];
    for (const pair of node.items) {
      if (!YAML.isScalar(pair.key)) {
        throw new Unreadable(
          { code: 'syntax', message: 'A key must be plain text.', remedy: QUOTE_IT },
          spanOf(pair.key ?? node),
        );
      }
      const key = typedText(pair.key);
      this.#rejectPasted(pair.key);
      if (key === '<<') {
        for (const item of YAML.isSeq(pair.value) ? pair.value.items : [pair.value])
          merged.push(this.read(item, path, aliased, depth));
      } else if (Object.hasOwn(record, key)) {
        if (!aliased) this.#report(repeatedKey(key), spanOf(pair.key));
      } else {
        setOwn(record, key, this.read(pair.value, [...path, key], aliased, depth));
      }
    }
    for (const [key, value] of merged.filter(isRecord).flatMap(Object.entries)) {
      if (!Object.hasOwn(record, key)) setOwn(record, key, value);
    }
    return record;
  }

  #readScalar(node: YAML.Scalar, path: Path): unknown {
    this.#rejectPasted(node);
    if (typeof node.value === 'string') return node.value;
    const typed = typedText(node);
    if (typed === '') return null;
    const wanted = schemaAt(this.#schema, path);
    if (node.value === null && allowsType(wanted, 'null')) return null;
    if (allowsType(wanted, 'string')) return typed;
    if (typeof node.value === 'number') return numberOrText(node.value, typed);
    return typeof node.value === 'boolean' || node.value === null ? node.value : typed;
  }

  /** YAML would quietly make curly quotes a part of the name that they surround. */
  #rejectPasted(node: YAML.Scalar): void {
    const text = typedText(node);
    if (node.type === 'PLAIN' && PASTED.test(text))
      throw new Unreadable(pastedCharacterProblem(text.charAt(0)), spanOf(node));
  }
}

function typedText(node: YAML.Scalar): string {
  return node.source ?? String(node.value);
}

function spanOf(node: unknown): Span {
  const [start, end] = (YAML.isNode(node) ? node.range : undefined) ?? [0, 1];
  return { offset: start, length: end - start };
}

function spanAt(tree: YAML.Document, path: Path, on: 'key' | 'value' = 'value'): Span {
  let node: unknown = tree.contents;
  let key: unknown;
  for (const step of path) {
    const pair = YAML.isMap(node)
      ? node.items.find((item) => YAML.isScalar(item.key) && typedText(item.key) === step)
      : undefined;
    const child = YAML.isSeq(node) ? node.items[Number(step)] : (pair?.value ?? pair?.key);
    if (!child) return spanOf(node);
    [node, key] = [child, pair?.key];
  }
  return spanOf(key && (on === 'key' || spanOf(node).length === 0) ? key : node);
}

function outlineOf(tree: YAML.Document, path: Path, text: string): Outline | undefined {
  const node = path.length === 0 ? tree.contents : tree.getIn(path, true);
  if (!YAML.isCollection(node)) return undefined;
  // The range of a block runs on over the comments and blank lines after its last value.
  const endOf = (inner: unknown): number => {
    if (YAML.isPair(inner)) return endOf(inner.value ?? inner.key);
    if (YAML.isCollection(inner) && !inner.flow) return endOf(inner.items.at(-1));
    let end = spanOf(inner).offset + spanOf(inner).length;
    // After `|+`, blank lines are a part of the value.
    if (/^[|>]\d?\+/.test(text.slice(spanOf(inner).offset, end))) return text[end - 1] === '\n' ? end - 1 : end;
    while (/\s/.test(text.charAt(end - 1))) end--;
    return end;
  };
  const entries = node.items.map((item) => {
    const [key, value] = YAML.isPair(item) ? [item.key, item.value] : [undefined, item];
    const start = spanOf(key ?? value).offset;
    return {
      key: YAML.isScalar(key) ? typedText(key) : undefined,
      start,
      keyEnd: key ? endOf(key) : start,
      valueStart: spanOf(value).offset,
      end: endOf(item),
    };
  });
  return { flow: node.flow === true, start: spanOf(node).offset, end: endOf(node), entries };
}

function explain(text: string, error: YAML.YAMLError): Unreadable {
  const [offset, end] = error.pos;
  const conflict = /^<{7} /m.exec(text);
  if (conflict) {
    const problem = {
      code: 'syntax',
      message: 'The file holds a merge conflict marker.',
      remedy: 'Resolve the conflict.',
    };
    return new Unreadable(problem, { offset: conflict.index, length: 7 });
  }
  const pasted = new RegExp(`(?<=^[ -]*|:)[${ODD_SPACES}]|(?<=^[ -]*|: +)[${CURLY_QUOTES}]`, 'm').exec(text);
  if (pasted) return new Unreadable(pastedCharacterProblem(pasted[0]), { offset: pasted.index, length: 1 });
  const message =
    error.code === 'MULTIPLE_DOCS'
      ? 'The file holds more than one YAML document.'
      : `Not valid YAML: ${error.message}.`;
  const variableInBraces = /\{[^\n"']*\$$/.test(text.slice(Math.max(0, offset - 200), offset));
  const remedy = variableInBraces ? 'Inside { }, put quotes around a value that holds ${NAME}.' : REMEDIES[error.code];
  return new Unreadable({ code: 'syntax', message, remedy: remedy ?? QUOTE_IT }, { offset, length: end - offset });
}
