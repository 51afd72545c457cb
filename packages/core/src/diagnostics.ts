export type Severity = 'error' | 'warning';

/** One finding in a user's file. Lines and columns count from 1. */
export interface Diagnostic {
  readonly code: string;
  readonly severity: Severity;
  readonly message: string;
  readonly remedy: string;
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** The source line, and under it a line that marks the place. */
  readonly excerpt: string;
  /** What `cfg check --fix` does about it. */
  readonly fix?: Fix;
}

export interface Respelling {
  readonly kind: 'respell';
  readonly from: string;
  readonly to: string;
}

export interface FieldRestoration {
  readonly kind: 'restore-field';
  /** The entry of `fields`, as it goes into the file. */
  readonly field: Readonly<Record<string, unknown>>;
  /** The target names of the fields that stood before it, nearest first, up to one that is still there. */
  readonly after: readonly string[];
}

/** A respelling starts at `column` of the finding's line. */
export type Fix = (Respelling & { readonly column: number }) | FieldRestoration;

/** What is wrong, before it is tied to a place. */
export interface Problem {
  readonly code: string;
  readonly message: string;
  readonly remedy: string;
  /** Defaults to `error`. */
  readonly severity?: Severity;
  readonly fix?: Respelling | FieldRestoration | undefined;
}

export function hasErrors(diagnostics: readonly Diagnostic[]): boolean {
  return diagnostics.some((diagnostic) => diagnostic.severity === 'error');
}

export function sortDiagnostics(diagnostics: readonly Diagnostic[]): Diagnostic[] {
  return diagnostics.toSorted((a, b) => compareText(a.file, b.file) || a.line - b.line || a.column - b.column);
}

/** Orders by code unit, so that results do not depend on the machine's locale. */
export function compareText(a: string, b: string): number {
  if (a === b) return 0;
  return a < b ? -1 : 1;
}
