import { fold } from './search.js';

/** Narrows the list of objects. A tag must match whole, and a link may bring the words as `?q=`. */
export function setUpFilter(): void {
  const input = document.querySelector<HTMLInputElement>('#filter');
  const status = document.querySelector('#shown');
  if (!input || !status) return;
  const rows = Array.from(document.querySelectorAll<HTMLElement>('tr[data-words]'), (row) => ({
    row,
    text: `${fold(row.dataset.words ?? '')}\n`,
  }));
  const update = (): void => {
    const query = fold(input.value).trim();
    const isTag = query.startsWith('#') && rows.some(({ text }) => text.includes(`\n${query}\n`));
    const words = isTag ? [`\n${query}\n`] : query.split(/\s+/);
    for (const { row, text } of rows) row.hidden = !words.every((word) => text.includes(word));
    const shown = rows.filter(({ row }) => !row.hidden).length;
    status.textContent = query && `${shown.toLocaleString('en-US')} of ${rows.length.toLocaleString('en-US')}`;
  };
  input.addEventListener('input', update);
  input.value ||= new URLSearchParams(location.search).get('q') ?? '';
  if (input.value) update();
}
