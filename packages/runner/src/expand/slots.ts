import { CfgError, type ExpansionBudget } from '@cfg/core';
import { type Engine, QuoteScanner } from '@cfg/engines';
import { budgetFor } from './limits.js';

/** `code` goes in as it is. `text` is escaped for the quotes around it. A `name` also gets quotes where it needs them and has none. */
export type SlotKind = 'code' | 'text' | 'name';

const PLAIN_NAME = /^[a-z_][a-z0-9_]*$/;
const RESERVED_NAME =
  /^(user|order|group|case|table|select|from|where|check|column|default|end|limit|offset|references|to|union|window)$/;

/** Holds finished values aside while later passes run, so that a column named `sales_YYYYMM` or `$HOME` stays what it is. */
export class Slots {
  /** For all that goes into the one text. */
  readonly budget: ExpansionBudget = budgetFor('The placeholders of one statement');
  readonly #slots: { value: string; kind: SlotKind }[] = [];

  hold(value: string, kind: SlotKind): string {
    return `\0${this.#slots.push({ value, kind }) - 1}\0`;
  }

  /** With no engine, the result is not SQL and nothing is escaped. */
  fill(template: string, engine?: Engine): string {
    const parts = template.split(/\0(\d+)\0/);
    const scanner = engine && new QuoteScanner(engine.backslashEscapes);
    return parts
      .map((part, index) => {
        const slot = index % 2 === 1 ? this.#slots[Number(part)] : undefined;
        let piece = slot?.value ?? part;
        if (engine && scanner && slot && slot.kind !== 'code') {
          const alone = /[^\w]$/.test(parts[index - 1] ?? '') && !/^\w/.test(parts[index + 1] ?? '');
          piece =
            scanner.open === undefined
              ? bare(slot.value, slot.kind === 'name' && alone, engine)
              : escaped(slot.value, scanner.open, engine);
        }
        scanner?.read(piece);
        return piece;
      })
      .join('');
  }
}

function bare(value: string, isName: boolean, engine: Engine): string {
  return isName && (!PLAIN_NAME.test(value) || RESERVED_NAME.test(value)) ? engine.quoteName(value) : value;
}

function escaped(value: string, open: string, engine: Engine): string {
  if (open === '--') return value.replace(/[\r\n]/g, ' ');
  if (open === '/*') return value.replace(/\*\/|\/\*/g, '* /');
  if (open.startsWith('$')) {
    if (!value.includes(open)) return value;
    throw new CfgError(
      'refused',
      'unsafe-text',
      `A placeholder's value holds ${open}, which would end the quotes around it.`,
      { remedy: 'Quote it with another tag.' },
    );
  }
  if (engine.backslashEscapes && open !== '`') return value.replace(/[\\'"]/g, '\\$&');
  return value.replaceAll(open, open + open);
}
