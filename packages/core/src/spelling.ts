import type { Respelling } from './diagnostics.js';
import { listNames } from './wording.js';

/** The time of a comparison grows with the square of the length. */
const LONGEST_WORD = 256;

/** The known word that `typed` most likely stands for, if one is close enough. */
export function nearest(typed: string, known: Iterable<string>): string | undefined {
  if (typed.length > LONGEST_WORD) return undefined;
  const wanted = simplify(typed);
  let best: string | undefined;
  let bestDistance = Math.min(3, Math.max(1, Math.floor(wanted.length / 3))) + 1;
  for (const word of known) {
    const candidate = simplify(word);
    if (Math.abs(candidate.length - wanted.length) >= bestDistance) continue;
    const distance = editDistance(wanted, candidate);
    if (distance < bestDistance) [best, bestDistance] = [word, distance];
  }
  return best;
}

/**
 * The one known word that `typed` is a slip for. Stricter than `nearest`, since nobody is asked: another first letter
 * or other digits make another word, as in `uint` and `mart2`, and a tie decides nothing.
 */
export function certainly(typed: string, known: Iterable<string>): string | undefined {
  if (typed.length > LONGEST_WORD) return undefined;
  const wanted = simplify(typed);
  const outline = (word: string): string => word.charAt(0).toLowerCase() + word.replace(/\D/g, '');
  const close = [...known].filter((word) => outline(word) === outline(typed) && word.length < typed.length * 2);
  const same = close.filter((word) => simplify(word) === wanted);
  const isSlip = (word: string): boolean => Math.abs(word.length - wanted.length) < 2 && editDistance(wanted, word) < 2;
  const [only, another] = same.length > 0 || wanted.length < 3 ? same : close.filter((word) => isSlip(simplify(word)));
  return another === undefined ? only : undefined;
}

export function respelling(from: string, to: string | undefined): Respelling | undefined {
  // Any other character might need quotes that the old word did without.
  return to === undefined || !/^\p{L}[\p{L}\p{N}_ :<>(),.[\]-]*$/u.test(to) ? undefined : { kind: 'respell', from, to };
}

/** The message for a name that is not known: it ends in a suggestion when there is one. */
export function withSuggestion(statement: string, typed: string, known: Iterable<string>): string {
  const suggestion = nearest(typed, known);
  return suggestion === undefined ? `${statement}.` : `${statement}: did you mean \`${suggestion}\`?`;
}

export function useOneOf(known: readonly string[]): string {
  return `Use ${listNames(known, 'or')}.`;
}

function simplify(word: string): string {
  return word.toLowerCase().replace(/[\s_-]/g, '');
}

/** Counts a swap of neighbours as one edit, since that is the commonest typo. */
function editDistance(a: string, b: string): number {
  const width = b.length + 1;
  const cells = new Uint32Array((a.length + 1) * width);
  const at = (i: number, j: number): number => cells[i * width + j] ?? 0;
  for (let i = 0; i <= a.length; i++) {
    for (let j = 0; j <= b.length; j++) {
      let cost = i + j;
      if (i > 0 && j > 0) {
        cost = Math.min(at(i - 1, j) + 1, at(i, j - 1) + 1, at(i - 1, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1));
        if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1])
          cost = Math.min(cost, at(i - 2, j - 2) + 1);
      }
      cells[i * width + j] = cost;
    }
  }
  return at(a.length, b.length);
}
