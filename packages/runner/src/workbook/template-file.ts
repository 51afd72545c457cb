import fs from 'node:fs';
import path from 'node:path';
import { CfgError, codeOf, messageOf } from '@cfg/core';
import { requireFile } from '../actions/files.js';
import { readZip } from '../actions/zip.js';
import { StepFailure } from '../run/phase.js';
import { Archive, DamagedWorkbook } from './archive.js';
import { Workbook } from './workbook.js';

const OLE_SIGNATURE = 'd0cf11e0';

/** The first of the candidates that exists. */
export function findTemplate(candidates: readonly string[], cwd: string): string {
  const files = [...new Set(candidates.map((candidate) => path.resolve(cwd, candidate)))];
  const found = files.find((file) => fs.existsSync(file));
  if (found !== undefined) return found;
  throw new StepFailure(`The template is not at ${files.join(', nor at ')}.`, 'Correct `template`.');
}

export async function openTemplate(file: string): Promise<Workbook> {
  requireFile(file);
  const bytes = fs.readFileSync(file);
  if (bytes.toString('hex', 0, 4) === OLE_SIGNATURE)
    throw new DamagedWorkbook('it is in the old .xls format, or has a password');
  if (bytes.toString('latin1', 0, 2) !== 'PK')
    throw new DamagedWorkbook(bytes.length === 0 ? 'it is empty' : 'it is another kind of file');
  const parts = await readZip(bytes, file).catch((error: unknown) =>
    Promise.reject(
      codeOf(error) === 'too-large'
        ? error
        : new DamagedWorkbook(`it is damaged or cut short${error instanceof CfgError ? '' : ` (${messageOf(error)})`}`),
    ),
  );
  return new Workbook(new Archive(parts));
}

export function unusableTemplate(file: string, error: unknown): unknown {
  return error instanceof DamagedWorkbook
    ? new StepFailure(
        `Cannot use ${file} as a template: ${error.message}.`,
        'Open it, and save it as .xlsx or .xlsm with no password.',
      )
    : error;
}
