import fs from 'node:fs';
import { pipeline, type Transform } from 'node:stream';
import zlib from 'node:zlib';
import { CfgError, describeFileError, MIB } from '@cfg/core';
import { StepFailure } from '../run/phase.js';
import { type Chunks, writeStreamed } from '../run/write-streamed.js';
import { withinLimit } from './unpack-limit.js';

export function copyFile(source: string, target: string, signal: AbortSignal | undefined): Promise<void> {
  return writeStreamed(target, contentOf(source), signal);
}

export function gzip(source: string, target: string, signal: AbortSignal | undefined): Promise<void> {
  return writeStreamed(target, contentOf(source, zlib.createGzip), signal);
}

export function gunzip(source: string, target: string, signal: AbortSignal | undefined): Promise<void> {
  const content = contentOf(source, () => zlib.createGunzip({ chunkSize: MIB })) as AsyncIterable<Uint8Array>;
  return writeStreamed(target, withinLimit(content, source, fs.statSync(source).size), signal);
}

export function requireFile(file: string): void {
  try {
    if (!fs.statSync(file).isFile()) throw new Error('it is not a file');
    fs.accessSync(file, fs.constants.R_OK);
  } catch (error) {
    throw unreadable(file, error);
  }
}

export function unreadable(file: string, error: unknown): CfgError {
  return error instanceof CfgError
    ? error
    : new StepFailure(
        `Cannot read ${file}: ${describeFileError(error)}.`,
        'Check the path, and that the file is whole.',
      );
}

function contentOf(file: string, transform?: () => Transform): Chunks {
  requireFile(file);
  return (async function* (): Chunks {
    try {
      const bytes = fs.createReadStream(file);
      // An error ends the last stream too, and so is thrown here.
      yield* transform ? pipeline(bytes, transform(), () => undefined) : bytes;
    } catch (error) {
      throw unreadable(file, error);
    }
  })();
}
