import type { Diagnostic } from '../diagnostics.js';
import { SourceFile } from './source-file.js';

/** How a file was saved, so that a rewrite can save it the same way. */
export interface TextStyle {
  readonly encoding: 'utf-8' | 'utf-16le' | 'utf-16be';
  readonly byteOrderMark: boolean;
  readonly lineEnd: string;
}

export type Decoded =
  | { readonly source: SourceFile; readonly style: TextStyle; readonly diagnostic?: undefined }
  | { readonly source?: undefined; readonly diagnostic: Diagnostic };

export const MIB: number = 2 ** 20;

/** Of a config, a project file, a pipeline and their like. A config of 10,000 described fields takes about 2 MiB. */
export const MAX_FILE_BYTES: number = 16 * MIB;

const SAVE_AS_UTF8 = 'Save the file as UTF-8.';
const UTF8 = new TextDecoder('utf-8', { ignoreBOM: true });
const MARK = '\uFEFF';

/** Reads UTF-8 and UTF-16, with or without a byte order mark. A legacy code page is named, never guessed. */
export function decodeText(name: string, bytes: Uint8Array, mostBytes: number = MAX_FILE_BYTES): Decoded {
  const fail = (text: string, offset: number, message: string, remedy: string = SAVE_AS_UTF8): Decoded => ({
    diagnostic: new SourceFile(name, text).diagnostic({ code: 'syntax', message, remedy }, { offset, length: 1 }),
  });
  if (bytes.length > mostBytes)
    return fail(
      '',
      0,
      `The file is larger than the limit of ${mostBytes / MIB} MiB.`,
      'If it holds data, move it out of this folder. Otherwise split it.',
    );
  if (isUtf32(bytes)) return fail('', 0, 'The file is saved as UTF-32, which cfg does not read.');

  const encoding = detectEncoding(bytes);
  const raw = (encoding === 'utf-8' ? UTF8 : new TextDecoder(encoding, { ignoreBOM: true })).decode(bytes);
  const unmarked = raw.replace(/^\uFEFF+/, '');
  const text = raw.includes('\r') ? unmarked.replace(/\r\r?\n|\r/g, '\n') : unmarked;
  const damaged = text.indexOf('\uFFFD');
  if (damaged >= 0 && !isValid(bytes, encoding)) {
    const cause =
      encoding === 'utf-8' ? 'it looks saved in a legacy code page, such as Windows-1252' : 'it is cut off or damaged';
    return fail(text, damaged, `The file's encoding is not valid ${encoding.toUpperCase()}: ${cause}.`);
  }
  const nul = text.indexOf('\0');
  if (nul >= 0) {
    return fail(
      text,
      nul,
      'The file holds a NUL byte, so it is binary or mixes encodings.',
      'Save it as plain UTF-8 text.',
    );
  }
  const style = { encoding, byteOrderMark: raw.startsWith(MARK), lineEnd: /\r\n?|\n/.exec(raw)?.[0] ?? '\n' };
  return { source: new SourceFile(name, text), style };
}

export function encodeText(text: string, style: TextStyle): Uint8Array {
  const whole = (style.byteOrderMark ? MARK : '') + text.replaceAll('\n', style.lineEnd);
  if (style.encoding === 'utf-8') return Buffer.from(whole);
  const littleEndian = Buffer.from(whole, 'utf16le');
  return style.encoding === 'utf-16le' ? littleEndian : littleEndian.swap16();
}

export function detectEncoding(bytes: Uint8Array): TextStyle['encoding'] {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // With no mark: these formats start with ASCII, whose high byte is zero in UTF-16.
  if (bytes[0] === 0 && bytes[1] !== 0) return 'utf-16be';
  return bytes[1] === 0 ? 'utf-16le' : 'utf-8';
}

function isUtf32([first, second, third, fourth]: Uint8Array): boolean {
  return (first === 0 && second === 0) || (third === 0 && fourth === 0);
}

function isValid(bytes: Uint8Array, encoding: string): boolean {
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}
