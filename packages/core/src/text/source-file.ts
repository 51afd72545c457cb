import type { Diagnostic, Fix, Problem } from '../diagnostics.js';
import { redactPatterns } from '../redaction.js';

export interface Span {
  readonly offset: number;
  readonly length: number;
}

const EXCERPT_WIDTH = 140;

/** A user's file as decoded text with LF line ends. It turns offsets into findings. */
export class SourceFile {
  /** The name shown to users. */
  readonly name: string;
  readonly text: string;
  #lineStarts: number[] | undefined;
  #lastLine: { readonly start: number; readonly text: string } | undefined;

  constructor(name: string, text: string) {
    this.name = name;
    this.text = text;
  }

  position(offset: number): { line: number; column: number } {
    this.#lineStarts ??= [0, ...Array.from(this.text.matchAll(/\n/g), (match) => match.index + 1)];
    const starts = this.#lineStarts;
    let [low, high] = [0, starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((starts[middle] ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    return { line: low + 1, column: offset - (starts[low] ?? 0) + 1 };
  }

  diagnostic(problem: Problem, span: Span = { offset: 0, length: 1 }): Diagnostic {
    const { line, column } = this.position(span.offset);
    const start = span.offset - column + 1;
    const fix = this.placeFix(problem, span, column);
    return {
      code: problem.code,
      severity: problem.severity ?? 'error',
      message: redactPatterns(problem.message),
      remedy: problem.remedy,
      file: this.name,
      line,
      column,
      excerpt: excerpt(this.#shownLine(start), column - 1, span.length),
      ...(fix && { fix }),
    };
  }

  /** The last one is kept, since a minified file may have thousands of findings on its one line. */
  #shownLine(start: number): string {
    if (this.#lastLine?.start !== start) {
      const end = this.text.indexOf('\n', start);
      const text = redactPatterns(this.text.slice(start, end < 0 ? undefined : end)).replace(/\p{Cc}/gu, ' ');
      this.#lastLine = { start, text };
    }
    return this.#lastLine.text;
  }

  /** A respelling needs its word right at the place: not behind an alias or an escape. */
  protected placeFix({ fix }: Problem, { offset, length }: Span, column: number): Fix | undefined {
    if (fix?.kind !== 'respell') return fix;
    const quotes = ['', '"', "'"].find(
      (quote) => this.text.slice(offset, offset + length) === quote + fix.from + quote,
    );
    return quotes === undefined ? undefined : { ...fix, column: column + quotes.length };
  }
}

function excerpt(line: string, index: number, length: number): string {
  // A minified file is one long line: show the part around the finding.
  const from = line.length > EXCERPT_WIDTH ? Math.max(0, Math.min(index, line.length) - EXCERPT_WIDTH / 2) : 0;
  const shown = line.slice(from, from + EXCERPT_WIDTH).trimEnd();
  const indent = Math.min(index - from, shown.length);
  return `${shown}\n${' '.repeat(indent)}${'^'.repeat(Math.max(1, Math.min(length, shown.length - indent)))}`;
}
