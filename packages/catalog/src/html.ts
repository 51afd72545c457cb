/** Markup. Only `html` makes it, so any other text that reaches a page has been escaped. */
class Markup {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

export type Html = Markup;
export type Content = Html | string | number | false | null | undefined | readonly Content[];

/** Values are safe in text, and in attributes inside double quotes. Line breaks of the template itself become spaces. */
export function html(parts: TemplateStringsArray, ...values: readonly Content[]): Html {
  return new Markup(compact(parts).reduce((text, part, index) => text + render(values[index - 1]) + part));
}

const compacted: WeakMap<TemplateStringsArray, readonly string[]> = new WeakMap();

function compact(parts: TemplateStringsArray): readonly string[] {
  const known = compacted.get(parts) ?? parts.map((part) => part.replace(/\n\s*/g, ' '));
  compacted.set(parts, known);
  return known;
}

function render(value: Content): string {
  if (value instanceof Markup) return value.text;
  if (Array.isArray(value)) return value.map(render).join('');
  if (value === false || value === null || value === undefined) return '';
  return String(value).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
