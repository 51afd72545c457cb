import type { Fragment } from '@cfg/core';

const VALUE_START = /^( *(?:- +)*)(?:[^\s"'[{#][^:#]*: +)?/;

/**
 * Mends what ETLX's YAML reader takes and the standard forbids: quoted text or a [list] that goes on without
 * indentation, a comment that touches a closing quote, and a closing `---`. Only spaces are added.
 */
export function mendLooseYaml(body: Fragment): Fragment {
  const insertions: { at: number; spaces: number }[] = [];
  const open = { quote: '', brackets: 0 };
  let [offset, indent, blockIndent] = [0, 0, Number.POSITIVE_INFINITY];
  const source = body.text.replace(/^---(?=\s*$(?![\s\S]))/m, '   ');
  for (const line of source.split('\n')) {
    const lead = line.search(/\S|$/);
    const continues = open.quote !== '' || open.brackets > 0;
    if (continues && line.trim() !== '') insertions.push({ at: offset, spaces: indent + 1 });
    if (continues || (line.trim() !== '' && lead <= blockIndent)) {
      const [start = '', prefix = ''] = continues ? [] : (VALUE_START.exec(line) ?? []);
      if (!continues)
        [indent, blockIndent] = [
          prefix.length,
          /^[|>]/.test(line.slice(start.length)) ? lead : Number.POSITIVE_INFINITY,
        ];
      const comment =
        continues || /^["'[{]/.test(line.slice(start.length)) ? scan(line, start.length, open) : undefined;
      if (comment !== undefined) insertions.push({ at: offset + comment, spaces: 1 });
    }
    offset += line.length + 1;
  }
  return {
    text: [{ at: 0, spaces: 0 }, ...insertions]
      .map(({ at, spaces }, index) => ' '.repeat(spaces) + source.slice(at, insertions[index]?.at))
      .join(''),
    toFileOffset: (mended) =>
      body.toFileOffset(
        insertions.reduce((place, { at, spaces }) => (place > at ? Math.max(at, place - spaces) : place), mended),
      ),
  };
}

/** Follows quotes and brackets to the end of the line, and gives the place of a comment. */
function scan(line: string, from: number, open: { quote: string; brackets: number }): number | undefined {
  let last = ',';
  for (let index = from; index < line.length; index++) {
    const character = line.charAt(index);
    const before = last;
    if (character.trim() !== '') last = character;
    if (open.quote !== '') {
      if (character === '\\' && open.quote === '"') index++;
      else if (character === open.quote) open.quote = '';
    } else if (character === '#' && /^[\s"'\]}]?$/.test(line.charAt(index - 1))) return index;
    else if (`"'`.includes(character) && "[{,:'".includes(before)) open.quote = character;
    else if ('[{'.includes(character)) open.brackets++;
    else if (']}'.includes(character)) open.brackets--;
  }
  return undefined;
}
