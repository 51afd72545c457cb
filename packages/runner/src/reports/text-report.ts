import path from 'node:path';
import type { StoredObject } from '@cfg/applier';
import { timeZoneOf, writeWhole } from '@cfg/core';
import { SqlError } from '@cfg/engines';
import { compileTemplate, type Dict, type Escaping, fromData, TemplateError, type Value } from '@cfg/template';
import type { Section, Written } from '../parse/section.js';
import { type Phase, StepFailure } from '../run/phase.js';
import type { StepRun } from '../run/step-run.js';
import { confOf, fenceValue } from './conf.js';
import { templateRows } from './query-rows.js';
import { findTemplate, placeOf } from './template-source.js';

export interface TextReport {
  readonly section: Section;
  /** As the metadata has it: a name, or the template itself. */
  readonly template: Written;
  readonly queries: readonly Written[];
  readonly data: Readonly<Record<string, unknown>>;
}

const CHANGES_MAPS = /\b(set|unset|(must)?merge(overwrite)?)\b/i;
/** An item that runs for each of many objects would otherwise convert them all each time. */
const converted: WeakMap<readonly StoredObject[], Dict> = new WeakMap();

/** Fills the template into `<fname>`, and gives the text. A dry run only parses it. */
export async function writeTextReport(report: TextReport, step: StepRun, phase: Phase): Promise<string | undefined> {
  const file = path.resolve(step.host.cwd, step.expander.text('<fname>'));
  phase.at = report.template.at;
  const content = await fillTemplate(
    report,
    findTemplate(report.section, report.template, step.host.cwd),
    escapingFor(file),
    step,
    phase,
  );
  if (content !== undefined) writeWhole(file, content);
  return content;
}

/** Nothing in a dry run. */
export async function fillTemplate(
  report: TextReport,
  template: Written,
  escaping: Escaping,
  step: StepRun,
  phase: Phase,
): Promise<string | undefined> {
  const { variables } = step.host;
  const located = <T>(work: () => T): T => {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof TemplateError)) throw error;
      [phase.at, phase.current] = [placeOf(error, template, report.template), undefined];
      throw new StepFailure(
        `In the template: ${error.message}.`,
        'Correct it on this line. Nothing was written or sent.',
      );
    }
  };
  const render = located(() =>
    compileTemplate(template.text, {
      variable: (name) => (Object.hasOwn(variables, name) ? variables[name] : undefined),
      zone: timeZoneOf(step.host),
    }),
  );
  const root = await rootOf(report, objectsOf(step.objects, CHANGES_MAPS.test(template.text)), step, phase);
  return step.isDryRun ? undefined : located(() => render(root, escaping));
}

function objectsOf(pinned: readonly StoredObject[], willChange: boolean): Dict {
  const convert = (): Dict =>
    new Map(
      pinned.map(({ config, version }) => [
        config.target_object_name,
        fromData({ ...config, version: BigInt(version) }),
      ]),
    );
  if (willChange) return convert();
  const objects = converted.get(pinned) ?? convert();
  converted.set(pinned, objects);
  return objects;
}

async function rootOf(
  { section, queries, data }: TextReport,
  objects: Dict,
  step: StepRun,
  phase: Phase,
): Promise<Dict> {
  const root: Dict = new Map<string, Value>([
    ['conf', await confOf(section.at.source, step.library)],
    ['objects', objects],
    ['object', objects.get(step.objectName ?? '')],
  ]);
  for (const query of queries) root.set(query.text, await resultOf(query, phase));
  const isYaml = section.maps.get('metadata')?.language === 'yaml';
  for (const [key, value] of Object.entries(data)) root.set(key, fenceValue(value, isYaml));
  return root;
}

/** A failed query does not fail the export: templates test `success` and show `msg`. */
async function resultOf(query: Written, phase: Phase): Promise<Dict> {
  try {
    const rows = await phase.query(query, (connection, sql) => templateRows(connection.stream(sql)));
    return new Map<string, Value>([
      ['success', true],
      ['data', rows ?? []],
    ]);
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
    const msg = phase.withoutSecrets(error.message);
    phase.note({ outcome: 'warning', msg: `The template is filled without the rows of \`${query.text}\`: ${msg}` });
    return new Map<string, Value>([
      ['success', false],
      ['msg', msg],
      ['data', []],
    ]);
  }
}

function escapingFor(file: string): Escaping {
  if (/\.html?$/i.test(file)) return 'html';
  return /\.(xml|xhtml|svg|rss|atom|xbrl)$/i.test(file) ? 'xml' : 'text';
}
