import { CfgError, ExpansionBudget } from '@cfg/core';

/** How deep a placeholder may stand inside others. */
export const MAX_DEPTH = 32;

export function tooDeep(message: string): CfgError {
  return new CfgError('refused', 'reference-cycle', message, { remedy: 'Remove one of the references.' });
}

/** `subject` starts the sentence of the refusal. */
export function budgetFor(subject: string): ExpansionBudget {
  return new ExpansionBudget((statement) => tooDeep(`${subject} ${statement}`));
}

/** The placeholders that are being expanded, with one more. */
export function deeper<T>(open: readonly T[], next: T, written: string): T[] {
  if (open.length >= MAX_DEPTH) throw tooDeep(`${written} is nested more than ${MAX_DEPTH} deep.`);
  return [...open, next];
}
