import { isRecord, type PathProblem, parseType } from '@cfg/core';
import type { RuleInput } from './rule.js';

export function unknownDatatype({ raw }: RuleInput): PathProblem[] {
  const problems: PathProblem[] = [];
  const check = (written: unknown, index: number, key: string): void => {
    // The schema has reported a type that is absent, or is not text.
    const problem = typeof written === 'string' && parseType(written).problem;
    if (problem) problems.push({ ...problem, path: ['fields', index, key] });
  };
  (Array.isArray(raw.fields) ? raw.fields : []).forEach((field: unknown, index) => {
    if (!isRecord(field)) return;
    check(field.datatype, index, 'datatype');
    check(field.source_type, index, 'source_type');
  });
  return problems;
}
