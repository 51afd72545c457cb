import path from 'node:path';
import {
  compareText,
  type Diagnostic,
  editDocument,
  encodeText,
  type FieldRestoration,
  formatOfFile,
  identity,
  parseDocument,
  readText,
  SourceFile,
  validators,
  writeWhole,
} from '@cfg/core';
import { groupBy } from '@cfg/engines';
import { normalise } from './configs/normalise.js';

/** Applies the findings' fixes, and gives those that it has mended. Each file keeps its comments, layout and encoding. */
export async function fixFiles(diagnostics: readonly Diagnostic[], cwd: string): Promise<Diagnostic[]> {
  const mended: Diagnostic[] = [];
  const fixable = diagnostics.filter(({ fix }) => fix);
  for (const [name, found] of groupBy(fixable, ({ file }) => file)) {
    const file = path.resolve(cwd, name);
    const saved = readText(cwd, file);
    if (!saved.source) continue;
    const typos = found.filter(({ fix }) => fix?.kind === 'respell');
    // A field may only seem to be gone, so typos come first and the caller checks again.
    const { text, done } =
      typos.length > 0 ? respell(saved.source.text, typos) : await restoreFields(saved.source, found);
    if (done.length > 0) writeWhole(file, encodeText(text, saved.style));
    mended.push(...done);
  }
  return mended.sort((a, b) => compareText(a.file, b.file) || a.line - b.line);
}

interface Mended {
  readonly text: string;
  readonly done: readonly Diagnostic[];
}

function respell(text: string, typos: readonly Diagnostic[]): Mended {
  const lines = text.split('\n');
  const done: Diagnostic[] = [];
  // From the right, so that the other columns of a line stay true.
  for (const typo of typos.toSorted((a, b) => b.line - a.line || b.column - a.column)) {
    const { fix } = typo;
    const line = lines[typo.line - 1] ?? '';
    const isRepeat = done.at(-1)?.line === typo.line && done.at(-1)?.column === typo.column;
    if (fix?.kind !== 'respell' || isRepeat || !line.startsWith(fix.from, fix.column - 1)) continue;
    lines[typo.line - 1] = line.slice(0, fix.column - 1) + fix.to + line.slice(fix.column - 1 + fix.from.length);
    done.push(typo);
  }
  return { text: lines.join('\n'), done: done.reverse() };
}

async function restoreFields(source: SourceFile, found: readonly Diagnostic[]): Promise<Mended> {
  const format = formatOfFile(source.name) ?? 'yaml';
  const fieldsIn = async (text: string): Promise<string[]> => {
    const { document } = await parseDocument(new SourceFile('', text), format, validators.object.schema);
    return normalise(document?.value).fields.map((field) => JSON.stringify(field));
  };
  const fixes = found.flatMap(({ fix }): FieldRestoration[] => (fix?.kind === 'restore-field' ? [fix] : []));
  const entries = fixes.map(({ field }) => field);
  const added = normalise({ fields: entries }).fields.map((field) => JSON.stringify(field));
  const all = [...(await fieldsIn(source.text)), ...added];
  const names = all.map((field) => identity(JSON.parse(field).target_name));

  const order = Array.from({ length: all.length - added.length }, (_, index) => index);
  for (const { after } of fixes) {
    const places = after.map((name) => order.indexOf(names.indexOf(identity(name))));
    order.splice((places.find((place) => place >= 0) ?? -1) + 1, 0, order.length);
  }
  const text = await editDocument(source.text, format, [
    { path: ['fields'], append: entries },
    { path: ['fields'], order },
  ]);
  // A list behind a YAML alias cannot be edited in place.
  const isRight = (await fieldsIn(text)).join() === order.map((index) => all[index]).join();
  return { text, done: isRight ? found : [] };
}
