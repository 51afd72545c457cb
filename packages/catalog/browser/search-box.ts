import type { SearchPage } from '../src/search-entries.js';
import { type Entry, indexPages, search } from './search.js';

const SHOWN = 40;
const root: string = document.documentElement.dataset.root ?? '';

export function setUpSearch(): void {
  const input = document.querySelector<HTMLInputElement>('#search');
  const panel = document.querySelector<HTMLElement>('#results');
  const [box, list, status] = [input?.parentElement, panel?.querySelector('ul'), panel?.querySelector('p')];
  if (!input || !panel || !box || !list || !status) return;

  let index: ReturnType<typeof loadIndex> | undefined;
  const update = async (): Promise<void> => {
    index ??= loadIndex();
    const entries = await index;
    const found = search(entries ?? [], input.value);
    list.replaceChildren(...found.slice(0, SHOWN).map(resultOf));
    status.textContent = entries ? summary(found.length) : 'The search index, assets/search.js, did not load.';
    panel.hidden = input.value.trim() === '' || !box.contains(document.activeElement);
  };
  input.addEventListener('focus', update);
  input.addEventListener('input', update);

  box.addEventListener('keydown', async (event) => {
    const stops = [input, ...list.querySelectorAll('a')];
    const place = stops.indexOf(event.target as HTMLAnchorElement);
    if (event.key === 'ArrowDown' || event.key === 'ArrowUp') {
      event.preventDefault();
      stops.at((place + (event.key === 'ArrowDown' ? 1 : -1)) % stops.length)?.focus();
    } else if (event.key === 'Enter' && place === 0 && !event.isComposing) {
      await update();
      list.querySelector('a')?.click();
    } else if (event.key === 'Escape') {
      input.value = '';
      input.focus();
      panel.hidden = true;
    }
  });
  // Safari gives a clicked link no focus, so the panel closes only when the focus or a click lands elsewhere.
  for (const type of ['click', 'focusin'])
    document.addEventListener(type, ({ target }) => {
      const isResult = type === 'click' && list.contains(target as Node);
      if (isResult || !box.contains(target as Node)) panel.hidden = true;
    });
  document.addEventListener('keydown', (event) => {
    if (event.key !== '/' || event.target instanceof HTMLInputElement || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    input.focus();
  });
}

/** On first use, since it is the site's largest file. */
function loadIndex(): Promise<ReturnType<typeof indexPages> | undefined> {
  return new Promise((resolve) => {
    const script = Object.assign(document.createElement('script'), { src: `${root}assets/search.js` });
    script.onload = () => resolve(indexPages((window as { searchPages?: SearchPage[] }).searchPages ?? []));
    script.onerror = () => resolve(undefined);
    document.head.append(script);
  });
}

function summary(found: number): string {
  if (found > SHOWN) return `The best ${SHOWN} of ${found.toLocaleString('en-US')}. Add a word to narrow it.`;
  return found === 0 ? 'Nothing found.' : `${found} found.`;
}

function resultOf({ kind, name, parent, datatype, about, href }: Entry): HTMLElement {
  const part = (tag: string, className: string, ...content: (string | Node)[]): HTMLElement => {
    const element = Object.assign(document.createElement(tag), { className });
    element.append(...content);
    return element;
  };
  const title = part('span', 'what', part('span', 'muted', parent && `${parent}.`), part('b', '', name));
  const link = part('a', '', title, part('span', 'badge', datatype || kind), part('span', 'about muted', about));
  link.setAttribute('href', root + href);
  return part('li', '', link);
}
