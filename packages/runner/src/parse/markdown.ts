import type { Diagnostic, Problem, SourceFile, Span } from '@cfg/core';
import type { Code } from 'mdast';
import { readFence } from './fence.js';
import { parseMap } from './maps.js';
import { excessOf, headingsAndFences, keyOf } from './markdown-tree.js';
import type { Section } from './section.js';

const FRONT_MATTER = /^(---|\+\+\+)[ \t]*\n(?:[\s\S]*?\n)?\1[ \t]*(?:\n|$)/;

export interface ParsedMarkdown {
  readonly blocks: readonly Section[];
  readonly diagnostics: readonly Diagnostic[];
}

export async function parseMarkdown(source: SourceFile): Promise<ParsedMarkdown> {
  // Blanked rather than cut, so that offsets stay true.
  const text = source.text.replace(FRONT_MATTER, (matter) => matter.replace(/[^\n]/g, ' '));
  const diagnostics: Diagnostic[] = [];
  const report = (problem: Problem, span: Span): void => void diagnostics.push(source.diagnostic(problem, span));
  const blocks: Section[] = [];
  const open: Section[] = [];
  const keys = new Map<Section[], Set<string>>();
  const excess = excessOf(text);
  if (excess) report(...excess);

  for (const node of excess ? [] : headingsAndFences(text)) {
    const start = node.position?.start.offset ?? 0;
    const span = { offset: start, length: (node.position?.end.offset ?? start) - start };
    if (node.type === 'code') {
      const section = open.at(-1);
      if (section) diagnostics.push(...(await addFence(section, node, span)));
      continue;
    }
    const key = keyOf(node);
    if (node.depth > open.length + 1) {
      const message = `This heading of level ${node.depth} has no heading of level ${node.depth - 1} above it.`;
      report({ code: 'syntax', message, remedy: 'Start a block with "# ", and its items with "## ".' }, span);
      continue;
    }
    open.length = node.depth - 1;
    const siblings = open.at(-1)?.children ?? blocks;
    const taken = keys.get(siblings) ?? new Set();
    if (node.depth <= 2 && taken.has(key)) {
      report(
        {
          code: 'duplicate-heading',
          severity: 'warning',
          message: `The heading \`${key}\` is repeated. Each runs once.`,
          remedy: 'Give each its own name.',
        },
        span,
      );
    }
    const section: Section = { key, at: { source, span }, texts: new Map(), maps: new Map(), children: [] };
    siblings.push(section);
    keys.set(siblings, taken.add(key));
    open.push(section);
  }
  return { blocks, diagnostics };
}

/** Nothing if there is none, or if it does not parse: no run depends on it. */
export async function readFrontMatter(source: SourceFile): Promise<unknown> {
  const [matter, mark] = FRONT_MATTER.exec(source.text) ?? [];
  if (matter === undefined) return undefined;
  const body = { text: matter.trimEnd().slice(3, -3), toFileOffset: (offset: number): number => offset + 3 };
  return (await parseMap(source, mark === '---' ? 'yaml' : 'toml', body)).document?.value;
}

async function addFence(section: Section, node: Code, span: Span): Promise<Diagnostic[]> {
  const { source } = section.at;
  const fence = readFence(node, source);
  const warning = (message: string, remedy: string, where: Span = span): Diagnostic =>
    source.diagnostic({ code: 'fence-name', severity: 'warning', message, remedy }, where);
  if (!fence) {
    const looksLikeSettings =
      /^(yml|YAML)$/.test(node.lang ?? '') &&
      !section.maps.has('metadata') &&
      /^(runs_as|\w+_sql|query):/m.test(node.value);
    return looksLikeSettings ? [warning(`A \`${node.lang}\` fence is not read.`, 'Open it with ```yaml.')] : [];
  }
  const { name, mapLanguage, namedBy, body } = fence;
  if (name === undefined) {
    // Under a heading with no settings it is an example in the prose.
    return section.maps.has('metadata') && node.lang === 'sql'
      ? [warning('This fence has no name, so nothing can run it.', 'Name it: ```sql NAME.')]
      : [];
  }
  const diagnostics: Diagnostic[] = [];
  if (namedBy && (namedBy.stray || (mapLanguage && name !== 'metadata' && !section.maps.has('metadata')))) {
    const remedy = mapLanguage
      ? 'If it holds the settings, open it with ```yaml metadata.'
      : 'Put the name on the opening line: ```sql NAME.';
    diagnostics.push(
      warning(`This one-word comment names the fence \`${name}\`.`, remedy, {
        offset: namedBy.offset,
        length: name.length + 2,
      }),
    );
  }
  if (section.texts.has(name) || section.maps.has(name)) {
    diagnostics.push(
      warning(`This fence replaces an earlier one named \`${name}\`.`, 'Give each fence of a section its own name.'),
    );
  }
  if (!mapLanguage) {
    section.texts.set(name, {
      text: body.text,
      section,
      at: { source, span: { offset: body.toFileOffset(0), length: body.text.length } },
    });
    return diagnostics;
  }
  const parsed = await parseMap(source, mapLanguage, body);
  if (parsed.document) section.maps.set(name, { ...parsed.document, language: mapLanguage });
  return [...diagnostics, ...parsed.diagnostics];
}
