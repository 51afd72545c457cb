import fs from 'node:fs';
import { promisify } from 'node:util';
import { codeOf, detectEncoding } from '@cfg/core';
import yauzl from 'yauzl';
import { MOST_HELD, mostUnpacked, requireUnpackable } from '../../../../actions/unpack-limit.js';
import { checkedContent, entriesOf, unpackedSize } from '../../../../actions/zip.js';
import { Archive, DamagedWorkbook, PACKAGE } from '../../../../workbook/archive.js';
import { dateSystemOf, mainPartOf } from '../../../../workbook/workbook.js';
import { attribute, child, children } from '../../../../workbook/xml.js';
import { badFile, cutShort, type DataFile } from '../data-file.js';
import { parseChunks } from '../row-parser.js';
import type { Row } from '../table.js';
import { looksOf } from './cell-values.js';
import { type Merge, readSharedStrings, type SharedParts, SheetParser } from './sheet-parser.js';

type OnMerges = (merges: readonly Merge[]) => void;

export interface SheetInFile {
  readonly name: string;
  readonly isHidden: boolean;
  /** Those that are not blank. `onMerges` is called after the last. */
  rows(onMerges?: OnMerges): AsyncIterable<readonly Row[]>;
}

/** Holds the styles and the shared strings. The sheets are streamed. */
export async function readSheets(file: DataFile): Promise<SheetInFile[]> {
  try {
    const archive = await readSmallParts(file);
    const main = mainPartOf(archive);
    const [styles] = archive.links(main, 'styles');
    const [strings] = archive.links(main, 'sharedStrings');
    const shared: SharedParts = {
      strings: strings ? await readSharedStrings(partText(file, strings.part)) : [],
      looks: looksOf(styles && archive.xml(styles.part)),
      dateSystem: dateSystemOf(archive.xml(main)),
    };
    return children(child(archive.xml(main), 'sheets'), 'sheet').flatMap((sheet) => {
      const link = archive.linkOf(main, sheet);
      if (link?.kind !== 'worksheet') return [];
      return {
        name: attribute(sheet, 'name') ?? '',
        isHidden: /hidden/i.test(attribute(sheet, 'state') ?? ''),
        rows: (onMerges?: OnMerges) => sheetRows(file, link.part, shared, onMerges),
      };
    });
  } catch (error) {
    throw explained(file, error);
  }
}

async function* sheetRows(
  file: DataFile,
  part: string,
  shared: SharedParts,
  onMerges: OnMerges | undefined,
): AsyncGenerator<readonly Row[]> {
  try {
    const parser = new SheetParser(shared);
    yield* parseChunks(file, partText(file, part), parser);
    onMerges?.(parser.merges);
  } catch (error) {
    throw explained(file, error);
  }
}

/** The links, the list of sheets and the styles. Other parts are there by name only. */
async function readSmallParts(file: DataFile): Promise<Archive> {
  const parts = new Map<string, Uint8Array>();
  const zip = await openZip(file);
  try {
    const entries = await entriesOf(zip).catch(() => Promise.reject(cutShort(file)));
    requireUnpackable(file.name, unpackedSize(entries), mostUnpacked(fs.statSync(file.path).size));
    const held = entries.filter(({ fileName }) => /(sharedStrings|styles|workbook)[^/]*\.xml$|\.rels$/i.test(fileName));
    requireUnpackable(`The text of ${file.name}`, unpackedSize(held), MOST_HELD);
    for (const { fileName } of entries) parts.set(fileName, new Uint8Array());
    const load = async (isWanted: (name: string) => boolean): Promise<Archive> => {
      for (const entry of entries.filter(({ fileName }) => isWanted(fileName.toLowerCase()))) {
        const chunks: Uint8Array[] = [];
        for await (const chunk of entryBytes(file, zip, entry)) chunks.push(chunk);
        parts.set(entry.fileName, Buffer.concat(chunks));
      }
      return new Archive(parts);
    };
    const links = await load((name) => name.endsWith('.rels'));
    const small = links.links(PACKAGE, 'officeDocument').flatMap((main) => [main, ...links.links(main.part, 'styles')]);
    return await load((name) => small.some(({ part }) => part.toLowerCase() === name));
  } finally {
    zip.close();
  }
}

async function* partText(file: DataFile, part: string): AsyncGenerator<string> {
  const zip = await openZip(file);
  try {
    const entry = (await entriesOf(zip)).find(({ fileName }) => fileName.toLowerCase() === part.toLowerCase());
    if (!entry) throw new DamagedWorkbook(`it has no part ${part}`);
    let decoder: InstanceType<typeof TextDecoder> | undefined;
    for await (const bytes of entryBytes(file, zip, entry)) {
      decoder ??= new TextDecoder(detectEncoding(bytes), { fatal: true });
      yield decoder.decode(bytes, { stream: true });
    }
  } finally {
    zip.close();
  }
}

function openZip(file: DataFile): Promise<yauzl.ZipFile> {
  return promisify<string, yauzl.Options, yauzl.ZipFile>(yauzl.open)(file.path, { autoClose: false }).catch(() =>
    Promise.reject(cutShort(file)),
  );
}

async function* entryBytes(file: DataFile, zip: yauzl.ZipFile, entry: yauzl.Entry): AsyncGenerator<Uint8Array> {
  try {
    yield* checkedContent(zip, entry, file.name) as AsyncIterable<Uint8Array>;
  } catch {
    throw cutShort(file);
  }
}

function explained(file: DataFile, error: unknown): unknown {
  if (codeOf(error) === 'ERR_ENCODING_INVALID_ENCODED_DATA') return cutShort(file);
  return error instanceof DamagedWorkbook
    ? badFile(
        file,
        undefined,
        `Cannot read it as a workbook: ${error.message}.`,
        'Save it as .xlsx. If it is a zip archive, unpack it.',
      )
    : error;
}
