import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import { isInside, realPath } from '@cfg/core';
import yauzl from 'yauzl';
import yazl from 'yazl';
import { StepFailure } from '../run/phase.js';
import { type Chunks, writeStreamed } from '../run/write-streamed.js';
import { requireFile, unreadable } from './files.js';
import { MOST_HELD, mostUnpacked, requireUnpackable } from './unpack-limit.js';

/** The archive holds base names only. */
export async function zip(files: readonly string[], target: string, signal: AbortSignal | undefined): Promise<void> {
  const names = files.map((file) => path.basename(file));
  const repeated = names.find((name, index) => names.indexOf(name) < index);
  if (repeated)
    throw new StepFailure(`Two of the files are named ${repeated}.`, 'Rename one: the archive holds no folders.');
  for (const file of files) requireFile(file);
  async function* bytes(): Chunks {
    const archive = new yazl.ZipFile();
    const output = archive.outputStream as Readable;
    archive.on('error', (error: Error) => output.destroy(error));
    for (const file of files) archive.addFile(file, path.basename(file));
    archive.end();
    yield* output;
  }
  await writeStreamed(target, bytes(), signal);
}

/** Every name is checked before anything is written. An entry that is a link becomes a plain file. */
export async function unzip(source: string, folder: string, signal: AbortSignal | undefined): Promise<void> {
  let archive: yauzl.ZipFile | undefined;
  try {
    archive = await promisify<string, yauzl.Options, yauzl.ZipFile>(yauzl.open)(source, { autoClose: false });
    const entries = await entriesOf(archive);
    requireUnpackable(source, unpackedSize(entries), mostUnpacked(fs.statSync(source).size));
    const root = realPath(folder);
    const escaping = entries.find(({ fileName }) => !isInside(root, realPath(path.join(folder, fileName))));
    if (escaping)
      throw new StepFailure(
        `The entry ${escaping.fileName} would leave ${folder} by way of a link.`,
        'Unpack it into an empty folder.',
      );
    for (const entry of entries) {
      const target = path.join(folder, entry.fileName);
      if (entry.fileName.endsWith('/')) fs.mkdirSync(target, { recursive: true });
      else await writeStreamed(target, checkedContent(archive, entry, source), signal);
    }
  } catch (error) {
    throw unreadable(source, error);
  } finally {
    archive?.close();
  }
}

/** The files of an archive that is small enough to hold, by name. */
export async function readZip(bytes: Buffer, source: string): Promise<Map<string, Uint8Array>> {
  const archive = await promisify<Buffer, yauzl.Options, yauzl.ZipFile>(yauzl.fromBuffer)(bytes, {});
  const files = new Map<string, Uint8Array>();
  const entries = await entriesOf(archive);
  requireUnpackable(source, unpackedSize(entries), MOST_HELD);
  for (const entry of entries)
    if (!entry.fileName.endsWith('/')) files.set(entry.fileName, await buffer(checkedContent(archive, entry, source)));
  return files;
}

/** The reader fails an entry that is larger than it says. */
export function unpackedSize(entries: readonly yauzl.Entry[]): number {
  return entries.reduce((total, { uncompressedSize }) => total + uncompressedSize, 0);
}

/** The reader itself refuses absolute names and `..`. */
export async function entriesOf(archive: yauzl.ZipFile): Promise<yauzl.Entry[]> {
  const entries: yauzl.Entry[] = [];
  await once(
    archive.on('entry', (entry: yauzl.Entry) => entries.push(entry)),
    'end',
  );
  return entries;
}

export async function* checkedContent(archive: yauzl.ZipFile, entry: yauzl.Entry, source: string): Chunks {
  try {
    let checksum = 0;
    for await (const chunk of await promisify<yauzl.Entry, Readable>(archive.openReadStream).call(archive, entry)) {
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
    if (checksum !== entry.crc32) throw new Error(`its entry ${entry.fileName} is damaged`);
  } catch (error) {
    throw unreadable(source, error);
  }
}
