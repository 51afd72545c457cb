import { count } from '@cfg/core';
import { type Html, html } from '../html.js';
import { buildGraph, type Vertex } from './graph.js';
import type { Route } from './routes.js';

const TITLES = ['Sources', 'Objects', 'Pipelines', 'Targets and exports'];
const BOX = { width: 208, height: 50, gap: 12 };
const LANE_HEIGHT = 10;
const COLUMN_GAP = 76;
const TOP = 32;
const MARGIN = 4;

/** `root` leads from the page to the top of the site. The box of the page `here` is marked. */
export function drawLineage(routes: readonly Route[], root: string, here?: string): Html {
  const columns = buildGraph(routes);
  const hasBoxes = (column: readonly Vertex[]): boolean => column.some(({ nodes }) => nodes.length > 0);
  const heightOf = ({ nodes }: Vertex): number => (nodes.length > 0 ? BOX.height : LANE_HEIGHT) + BOX.gap;
  const heights = columns.map((column) => column.reduce((total, vertex) => total + heightOf(vertex), 0));
  const tallest = Math.max(...heights);

  const places = new Map<Vertex, { x: number; y: number; width: number; id: number }>();
  const titles: Html[] = [];
  let x = MARGIN;
  for (const [index, column] of columns.entries()) {
    const width = hasBoxes(column) ? BOX.width : 0;
    let y = TOP + (tallest - (heights[index] ?? 0)) / 2;
    for (const vertex of column) {
      places.set(vertex, { x, y: y + (heightOf(vertex) - BOX.gap) / 2, width, id: places.size });
      y += heightOf(vertex);
    }
    if (width === 0) continue;
    titles.push(html`<text class="stage" x="${x}" y="14">${TITLES[index]}</text>`);
    x += width + COLUMN_GAP;
  }

  // A column of lanes alone takes no room, so edges go straight past it.
  const onward = (vertex: Vertex): Vertex[] =>
    [...vertex.after].flatMap((next) => (places.get(next)?.width === 0 ? onward(next) : [next]));
  const drawn = [...places].filter(([, { width }]) => width > 0);
  const edges = drawn.flatMap(([vertex, from]) =>
    [...new Set(onward(vertex))].map((next) => {
      const to = places.get(next) ?? from;
      const [start, bend] = [from.x + from.width, from.x + from.width + COLUMN_GAP / 2];
      const lane = next.nodes.length === 0 ? `h${to.width}` : 'm-6 -4l6 4l-6 4';
      return html`<path data-from="${from.id}" data-to="${to.id}" d="M${start} ${from.y}C${bend} ${from.y} ${bend} ${to.y} ${to.x} ${to.y}${lane}"/>`;
    }),
  );
  const boxes = drawn.filter(([{ nodes }]) => nodes.length > 0);
  const [width, height] = [x - COLUMN_GAP + MARGIN, TOP + tallest];
  return html`<div class="graph card" tabindex="0" role="group" aria-label="Lineage graph">
      <svg viewBox="0 0 ${width} ${height}" width="${width}" height="${height}">
        ${titles}<g class="edges" aria-hidden="true">${edges}</g>${boxes.map(([vertex, place]) => box(vertex, place, root, here))}
      </svg>
    </div>
    ${boxes.map(([vertex, { id }]) => vertex.nodes.length > 1 && members(vertex, id, root))}`;
}

function box(vertex: Vertex, { x, y, id }: { x: number; y: number; id: number }, root: string, here?: string): Html {
  const { nodes } = vertex;
  const [first] = nodes;
  const isGroup = nodes.length > 1;
  const note = isGroup ? `${first?.label}, …` : (first?.note ?? '');
  const feeds = (from: Vertex): string[] =>
    [...from.after].flatMap((next) => (next.nodes.length > 0 ? [nameOf(next)] : feeds(next)));
  const spoken = `${nameOf(vertex)}: ${note}${vertex.after.size > 0 ? `. Feeds ${feeds(vertex).join(', ')}` : ''}`;
  const shape = html`<title>${spoken}</title>
    <rect x="${x}" y="${y - BOX.height / 2}" width="${BOX.width}" height="${BOX.height}" rx="8"/>
    <circle cx="${x + 16}" cy="${y - 8}" r="4"/>
    <text class="label" x="${x + 28}" y="${y - 4}">${fitted(nameOf(vertex), 23)}</text>
    <text class="note" x="${x + 28}" y="${y + 14}">${fitted(note, 27)}</text>`;
  const isHere = here !== undefined && first?.page === here && !isGroup;
  const href = isGroup ? `#group-${id}` : first?.page && !isHere && root + first.page;
  const classes = `node ${first?.kind}${isHere ? ' here' : ''}`;
  return href
    ? html`<a class="${classes}" data-id="${id}" href="${href}">${shape}</a>`
    : html`<g class="${classes}" data-id="${id}" role="img">${shape}</g>`;
}

function nameOf({ nodes }: Vertex): string {
  const [first] = nodes;
  const kind = nodes.every((node) => node.kind === first?.kind) ? first?.kind : undefined;
  return nodes.length > 1 ? count(nodes.length, kind ?? 'output') : (first?.label ?? '');
}

function members(vertex: Vertex, id: number, root: string): Html {
  const entries = vertex.nodes.map(
    ({ label, page }) => html`<li>${page ? html`<a href="${root + page}">${label}</a>` : label}</li>`,
  );
  return html`<details class="fold"><summary>${nameOf(vertex)}: ${vertex.nodes[0]?.label} and the others</summary>
    <ul class="names" id="group-${id}">${entries}</ul></details>`;
}

/** Cut in the middle, since names tend to differ at their ends. `room` counts small Latin letters. */
function fitted(text: string, room: number): string {
  const characters = [...text];
  const widthOf = (character: string): number =>
    (character >= '\u1100' && 1.8) || (/\p{Lu}/u.test(character) ? 1.25 : 1);
  const most = Math.floor(
    (room * characters.length) / characters.reduce((sum, character) => sum + widthOf(character), 0),
  );
  const half = Math.floor((most - 1) / 2);
  return characters.length > most
    ? `${characters.slice(0, most - 1 - half).join('')}…${characters.slice(-half).join('')}`
    : text;
}
