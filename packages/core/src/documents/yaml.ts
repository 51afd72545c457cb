import * as YAML from 'yaml';
import type { Diagnostic, Problem } from '../diagnostics.js';
import { isRecord } from '../errors.js';
import type { SourceFile, Span } from '../text/source-file.js';
import {
  type Fragment,
  MAX_NESTING,
  numberOrText,
  type Parsed,
  type Path,
  repeatedKey,
  setOwn,
  TOO_DEEP,
} from './document.js';
import { CURLY_QUOTES, ODD_SPACES, pastedCharacterProblem } from './pasted-text.js';
import { allowsType, type Schema, schemaAt } from './schema.js';
import { outlineOf, spanAt, spanOf, typedText } from './yaml-places.js';
import { aliasTargets, parseTree, QUOTE_IT, Unreadable } from './yaml-tree.js';

const MAX_ALIASED_VALUES = 200_000;
/** A long text counts as many values. */
const CHARACTERS_A_VALUE = 100;
const PASTED = new RegExp(`^[${ODD_SPACES}]|^[${CURLY_QUOTES}][^${CURLY_QUOTES}]*[${CURLY_QUOTES}]$`);

/** Where `schema` wants text, a value such as `no`, `null` or `007` is the text that was typed. */
export function parseYaml(source: SourceFile, fragment: Fragment, schema: Schema): Parsed {
  const inFile = (span: Span): Span => ({ offset: fragment.toFileOffset(span.offset), length: span.length });
  const diagnostics: Diagnostic[] = [];
  const report = (problem: Problem, span: Span): void =>
    void diagnostics.push(source.diagnostic(problem, inFile(span)));
  try {
    const tree = parseTree(fragment.text);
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
