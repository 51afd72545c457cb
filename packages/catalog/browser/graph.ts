/** A box under the pointer or with the focus lights up all that is upstream and downstream of it. */
export function setUpGraphs(): void {
  for (const graph of document.querySelectorAll<SVGElement>('.graph svg')) {
    const edges = [...graph.querySelectorAll<SVGElement>('[data-from]')];
    const boxes = [...graph.querySelectorAll<SVGElement>('[data-id]')];
    const follow = (id: string | undefined, near: 'from' | 'to', lit: Set<unknown>): void => {
      lit.add(id);
      for (const edge of edges.filter((candidate) => candidate.dataset[near] === id && !lit.has(candidate))) {
        lit.add(edge);
        follow(edge.dataset[near === 'from' ? 'to' : 'from'], near, lit);
      }
    };
    const light = (target: EventTarget | null): void => {
      const id = target instanceof Element ? target.closest<SVGElement>('[data-id]')?.dataset.id : undefined;
      const lit = new Set<unknown>();
      for (const near of id ? (['from', 'to'] as const) : []) follow(id, near, lit);
      graph.classList.toggle('following', id !== undefined);
      for (const part of [...edges, ...boxes]) part.classList.toggle('lit', lit.has(part.dataset.id ?? part));
    };
    centre(graph);
    // On the frame, since Chromium makes an SVG element that listens for focus a tab stop.
    for (const type of ['pointerover', 'focusin'])
      graph.parentElement?.addEventListener(type, ({ target }) => light(target));
    for (const type of ['pointerleave', 'focusout']) graph.parentElement?.addEventListener(type, () => light(null));
  }
  // Not every browser opens a fold for a link into it.
  addEventListener('hashchange', () => document.querySelector(':target')?.closest('details')?.setAttribute('open', ''));
}

/** On a narrow screen the graph starts at the page's own box. */
function centre(graph: SVGElement): void {
  const [frame, box] = [graph.parentElement, graph.querySelector('.here')?.getBoundingClientRect()];
  if (frame && box) frame.scrollLeft = box.x + box.width / 2 - frame.getBoundingClientRect().x - frame.clientWidth / 2;
}
