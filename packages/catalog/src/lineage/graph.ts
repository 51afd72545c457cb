import { compareText } from '@cfg/core';
import { groupBy } from '@cfg/engines';
import type { LineageNode, Route } from './routes.js';

export const STAGES = ['source', 'object', 'pipeline', 'output'] as const;

/** A box, or a lane that keeps an edge clear of the boxes in a column that it skips. */
export interface Vertex {
  readonly column: number;
  /** Several in a box that stands for a group. None in a lane. */
  readonly nodes: readonly LineageNode[];
  readonly before: Set<Vertex>;
  readonly after: Set<Vertex>;
}

const ROOMY = 16;
const MOST_BOXES = 48;

/** The vertices of each stage, from top to bottom. */
export function buildGraph(routes: readonly Route[]): Vertex[][] {
  const groups = STAGES.map((stage) => groupStage(routes, stage));
  const vertices = new Map<unknown, Vertex>();
  const vertex = (key: unknown, column: number, nodes: readonly LineageNode[]): Vertex => {
    const found = vertices.get(key) ?? { column, nodes, before: new Set(), after: new Set() };
    vertices.set(key, found);
    return found;
  };
  const link = (from: Vertex, to: Vertex): Vertex => {
    from.after.add(to);
    to.before.add(from);
    return to;
  };
  for (const route of routes) {
    let previous: Vertex | undefined;
    for (const [column, stage] of STAGES.entries()) {
      const nodes = groups[column]?.get(route[stage]?.id ?? '');
      if (!nodes) continue;
      // Edges that end at one box share a lane.
      while (previous && previous.column + 1 < column)
        previous = link(previous, vertex(`${previous.column} ${nodes[0]?.id}`, previous.column + 1, []));
      const box = vertex(nodes, column, nodes);
      previous = previous ? link(previous, box) : box;
    }
  }
  return untangled(STAGES.map((_stage, column) => [...vertices.values()].filter((found) => found.column === column)));
}

/** In a crowded stage, nodes with the same neighbours share a box. What still does not fit shares the last one. */
function groupStage(routes: readonly Route[], stage: (typeof STAGES)[number]): Map<string, readonly LineageNode[]> {
  const entries = [...groupBy(routes, (route) => route[stage]?.id).values()].flatMap((own) => {
    const node = own[0]?.[stage];
    // Objects are left out of the others' signatures, since they may be as many as they like.
    const others = STAGES.filter((other) => other !== stage && other !== 'object');
    const neighbours = new Set(own.flatMap((route) => others.flatMap((other) => route[other]?.id ?? [])));
    return node ? [{ node, signature: [node.kind, ...[...neighbours].sort()].join('\n') }] : [];
  });
  entries.sort((a, b) => compareText(a.node.label, b.node.label));
  const alike = [...groupBy(entries, ({ signature }) => signature).values()]
    .map((group) => group.map(({ node }) => node))
    .sort((a, b) => a.length - b.length);

  // The smallest groups are opened first, while there is room.
  let boxes = alike.length;
  const opened = alike.flatMap((group) => {
    if (boxes + group.length - 1 > ROOMY) return [group];
    boxes += group.length - 1;
    return group.map((node) => [node]);
  });
  const surplus = opened.length > MOST_BOXES ? opened.splice(0, opened.length - MOST_BOXES + 1).flat() : [];
  return new Map([...opened, surplus].flatMap((group) => group.map((node) => [node.id, group] as const)));
}

/** Sorts each column by where its neighbours stand, to and fro. Targets stay above exports. */
function untangled(columns: Vertex[][]): Vertex[][] {
  const place = (vertex: Vertex): number => {
    const column = columns[vertex.column] ?? [];
    return (column.indexOf(vertex) + 0.5) / column.length;
  };
  const label = ({ nodes: [first] }: Vertex): string => first?.label ?? '';
  const isExport = ({ nodes: [first] }: Vertex): number => Number(first?.kind === 'export');
  for (const column of columns) column.sort((a, b) => isExport(a) - isExport(b) || compareText(label(a), label(b)));
  for (const side of ['after', 'before', 'after', 'before'] as const) {
    for (const column of side === 'before' ? columns : columns.toReversed()) {
      const pull = new Map(
        column.map((vertex) => {
          const places = vertex[side].size > 0 ? Array.from(vertex[side], place) : [place(vertex)];
          return [vertex, places.reduce((sum, value) => sum + value) / places.length];
        }),
      );
      column.sort((a, b) => isExport(a) - isExport(b) || (pull.get(a) ?? 0) - (pull.get(b) ?? 0));
    }
  }
  return columns;
}
