import { MIB } from './text/decode.js';

const MOST_CHARACTERS = 64 * MIB;
/** Also an empty replacement takes time. */
const LEAST_COST = MOST_CHARACTERS / 100_000;

/** Stops placeholders that refer to each other from growing without end, as a few lines can. */
export class ExpansionBudget {
  #left: number = MOST_CHARACTERS;
  readonly #refusal: (statement: string) => Error;

  /** `refusal` gets the end of a sentence whose subject is the placeholders. */
  constructor(refusal: (statement: string) => Error) {
    this.#refusal = refusal;
  }

  /** Gives the replacement back. */
  spend(replacement: string): string {
    this.#left -= Math.max(LEAST_COST, replacement.length);
    if (this.#left < 0) throw this.#refusal('expand to more than 64 MiB, or more than 100,000 times.');
    return replacement;
  }
}
