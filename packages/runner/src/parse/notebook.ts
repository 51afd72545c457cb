import { type Decoded, type Document, isRecord, MIB, type Path, parseDocument, readText, SourceFile } from '@cfg/core';

/** Its outputs may hold pictures. */
const MAX_NOTEBOOK_BYTES = 128 * MIB;

/** The Markdown cells of a notebook as one text, whose findings have the lines of the notebook's own file. */
class NotebookSource extends SourceFile {
  readonly #document: Document;
  readonly #origins: readonly Path[];

  constructor(document: Document, lines: readonly { text: string; origin: Path }[]) {
    super(document.source.name, lines.map(({ text }) => `${text}\n`).join(''));
    this.#document = document;
    this.#origins = lines.map(({ origin }) => origin);
  }

  override position(offset: number): { line: number; column: number } {
    const { line, column } = super.position(offset);
    return {
      line: this.#document.source.position(this.#document.locate(this.#origins[line - 1] ?? []).offset).line,
      column,
    };
  }

  /** Its columns are not those of the file. */
  protected override placeFix(): undefined {
    return undefined;
  }
}

/** A Markdown file as it is, or a notebook's Markdown cells. */
export async function readPipeline(cwd: string, file: string): Promise<Decoded> {
  if (!/\.ipynb$/i.test(file)) return readText(cwd, file);
  const decoded = readText(cwd, file, MAX_NOTEBOOK_BYTES);
  if (!decoded.source) return decoded;
  const { document, diagnostics } = await parseDocument(decoded.source, 'json');
  const cells = isRecord(document?.value) ? document.value.cells : undefined;
  if (!document || !Array.isArray(cells)) {
    return {
      diagnostic:
        diagnostics[0] ??
        decoded.source.diagnostic({
          code: 'syntax',
          message: 'The notebook has no list of cells.',
          remedy: 'Save it in notebook format 4.',
        }),
    };
  }
  const lines = cells.flatMap((cell: unknown, index) => {
    if (!isRecord(cell) || cell.cell_type !== 'markdown') return [];
    const parts = [cell.source ?? []].flat().map(String);
    const texts = parts.join('').replace(/\r\n?/g, '\n').split('\n');
    return [...texts, ''].map((text, line) => ({
      text,
      origin: ['cells', index, 'source', Math.min(line, parts.length - 1)],
    }));
  });
  return { ...decoded, source: new NotebookSource(document, lines) };
}
