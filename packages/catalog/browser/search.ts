import type { SearchPage } from '../src/search-entries.js';

export interface Entry {
  readonly kind: string;
  readonly name: string;
  /** The object or pipeline of a field. */
  readonly parent: string;
  readonly datatype: string;
  readonly about: string;
  readonly href: string;
}

interface Indexed extends Entry {
  readonly folded: { readonly name: string; readonly parent: string; readonly rest: string };
}

/** Without case and accents. */
export function fold(text: string): string {
  const lower = text.toLowerCase();
  return /^[ -~]*$/.test(lower) ? lower : lower.normalize('NFKD').replace(/\p{M}/gu, '');
}

export function indexPages(pages: readonly SearchPage[]): Indexed[] {
  return pages.flatMap(([kind, parent, page, about, fields]) => {
    const within = fold(parent);
    return [
      {
        kind,
        name: parent,
        parent: '',
        datatype: '',
        about,
        href: page,
        folded: { name: within, parent: '', rest: fold(about) },
      },
      ...fields.map(([name, datatype, alias, text], index) => ({
        kind: 'Field',
        name,
        parent,
        datatype,
        about: text || (alias && `From ${alias}`),
        href: `${page}#field-${index + 1}`,
        folded: { name: fold(name), parent: within, rest: fold(`${alias} ${text}`) },
      })),
    ];
  });
}

/** Best first. Every word must be found, and for a field at least one in more than its object's name. */
export function search(entries: readonly Indexed[], query: string): Entry[] {
  const words = fold(query)
    .split(/[\s.]+/)
    .filter(Boolean);
  const ranks: Entry[][] = [];
  for (const entry of words.length > 0 ? entries : []) {
    const { name, parent, rest } = entry.folded;
    let [score, isOwn] = [0, false];
    for (const word of words) {
      const own =
        name === word ? 8 : (name.startsWith(word) && 6) || (name.includes(word) && 4) || (rest.includes(word) ? 1 : 0);
      const outer = parent === word ? 3 : Number(parent.includes(word));
      isOwn ||= own > 0;
      score += own + outer > 0 ? Math.max(own, outer) : Number.NEGATIVE_INFINITY;
    }
    if (!isOwn || score < 0) continue;
    const rank = score * 2 + (parent === '' ? 5 : 0);
    ranks[rank] ??= [];
    ranks[rank].push(entry);
  }
  return ranks.reverse().flat();
}
