import { createHash } from 'node:crypto';
import type { Diagnostic } from '@cfg/core';

/** Gives each finding an id that stays when its line moves. Twins are told apart by their order. */
export function fingerprinter(): (finding: Pick<Diagnostic, 'file' | 'code' | 'message'>) => string {
  const seen = new Map<string, number>();
  return ({ file, code, message }) => {
    const key = JSON.stringify([file, code, message]);
    seen.set(key, (seen.get(key) ?? 0) + 1);
    return createHash('sha256')
      .update(`${key}${seen.get(key)}`)
      .digest('hex');
  };
}
