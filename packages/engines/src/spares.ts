import type { Address } from './engine.js';

interface Spare {
  readonly key: string | Address;
  readonly value: unknown;
  dispose(): void;
}

/** What a connection has left, as good as new, for the next one. A spare whose key is an address keeps that file open. */
export class Spares {
  #kept: Spare[] = [];

  take<T>(key: Spare['key']): T | undefined {
    const index = this.#kept.findIndex((spare) => spare.key === key);
    return index < 0 ? undefined : (this.#kept.splice(index, 1)[0]?.value as T);
  }

  keep(key: Spare['key'], value: unknown, dispose: () => void): void {
    this.#kept.push({ key, value, dispose });
  }

  /** To be called before any other work, which may want to attach or copy those files. */
  closeFiles(except?: Address): void {
    this.#dispose(({ key }) => typeof key !== 'string' && key !== except);
  }

  close(): void {
    this.#dispose(() => true);
  }

  #dispose(isDone: (spare: Spare) => boolean): void {
    const done = this.#kept.filter(isDone);
    this.#kept = this.#kept.filter((spare) => !done.includes(spare));
    for (const spare of done) spare.dispose();
  }
}
