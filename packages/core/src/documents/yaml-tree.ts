// From text to the library's tree, or to a finding that names the cause.
import * as YAML from 'yaml';
import type { Problem } from '../diagnostics.js';
import type { Span } from '../text/source-file.js';
import { MAX_NESTING, TOO_DEEP } from './document.js';
import { CURLY_QUOTES, ODD_SPACES, pastedCharacterProblem } from './pasted-text.js';

/** Each takes about 500 bytes of memory. A field with all its keys has about 70. */
const MAX_LEXEMES = 1_000_000;
const TOO_LONG: Problem = {
  code: 'syntax',
  message: 'The YAML has more than a million words and marks.',
  remedy: 'Split it, or write it as JSON.',
};
export const QUOTE_IT = 'Check the indentation, and put quotes around text that holds ": " or starts with a symbol.';

const REMEDIES: Readonly<Partial<Record<YAML.ErrorCode, string>>> = {
  TAB_AS_INDENT: 'Indent with spaces.',
  MULTIPLE_DOCS: 'Keep one document per file.',
  BAD_DQ_ESCAPE: 'Write a backslash as \\\\, or use single quotes.',
};

export class Unreadable extends Error {
  readonly problem: Problem;
  readonly span: Span;

  constructor(problem: Problem, span: Span) {
    super(problem.message);
    this.problem = problem;
    this.span = span;
  }
}

/** The library's own `parseDocument` recurses until the stack ends, which can kill the process. */
export function parseTree(text: string): YAML.Document {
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
    if (tree.errors[0]) throw explain(text, tree.errors[0]);
    return tree;
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** An alias means the last anchor of its name before it. */
export function aliasTargets(tree: YAML.Document): Map<YAML.Alias, unknown> {
  const [anchors, targets] = [new Map<string, unknown>(), new Map<YAML.Alias, unknown>()];
  YAML.visit(tree, {
    Node(_key, node) {
      if (YAML.isAlias(node)) targets.set(node, anchors.get(node.source));
      else if (node.anchor) anchors.set(node.anchor, node);
    },
  });
  return targets;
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
