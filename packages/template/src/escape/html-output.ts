import { TemplateError } from '../errors.js';
import type { Value } from '../values/value.js';
import { type Content, MetaContent, PLAIN_CONTENT, SOURCE_SET, UrlContent } from './content.js';
import { decodeEntities } from './decode.js';
import { escapeHtml, escapeMarkup, escapeUnquoted, UNSAFE } from './escapers.js';
import { PlainOutput, printable } from './output.js';
import { ScriptContent } from './script-content.js';
import { StyleContent } from './style-content.js';

/** `raw` is the body of a script, style, title or textarea. `equals` is between an attribute's = and its value. */
type State = 'text' | 'comment' | 'tag' | 'equals' | 'value' | 'raw';

const MAX_NAME = 1000;
const URL_ATTRIBUTE =
  /^(action|archive|background|cite|classid|codebase|data|formaction|href|icon|longdesc|manifest|poster|profile|usemap|xmlns)$|src(?!doc$|lang$)|ur[il]/;
const POWERFUL_ATTRIBUTE =
  /^(async|challenge|charset|content|crossorigin|defer|enctype|form.*|keytype|language|method|novalidate|pattern|rel|sandbox|srcdoc|type|value)$/;
const POWERFUL_ELEMENT = /^(base|embed|iframe|link|meta|object|plaintext|script|style|svg|textarea|title|xmp)$/;
const SCRIPT_TYPE = /^\s*($|module|.*(java|ecma|j|live)script|application\/(ld\+)?json)/i;

function contentOfAttribute(attribute: string): Content {
  const name = attribute.replace(/^data-|^(?!xmlns:)[^:]*:/, '');
  if (name === 'srcset') return SOURCE_SET;
  if (name === 'style') return new StyleContent();
  if (name.startsWith('on')) return new ScriptContent();
  return name.startsWith('xmlns:') || URL_ATTRIBUTE.test(name) ? new UrlContent() : PLAIN_CONTENT;
}

function isPlainAttribute(name: string): boolean {
  return !POWERFUL_ATTRIBUTE.test(name) && contentOfAttribute(name) === PLAIN_CONTENT;
}

/** Escapes each value for where it lands, as Go's html/template does, by following the template's own text as it is written. */
export class HtmlOutput extends PlainOutput {
  #state: State = 'text';
  /** With its slash in an end tag. */
  #element: string = '';
  #attribute: string = '';
  /** Whose name the output ends in. What comes next may continue it. */
  #naming: 'element' | 'attribute' | undefined;
  /** Empty around an unquoted value. */
  #quote: string = '';
  #scriptType: string = '';
  #content: Content = PLAIN_CONTENT;

  override text(text: string): void {
    for (let rest = text; rest !== ''; ) rest = this.#read(rest);
  }

  override value(value: Value, lastFunction: string | undefined): void {
    if (this.#state === 'comment') return;
    if (this.#state === 'equals') this.#startValue('');
    this.written += this.#state === 'tag' ? this.#partOfName(value) : this.#escaped(value, lastFunction);
  }

  override result(): string {
    if (this.#state === 'text') return super.result();
    const open = this.#state === 'comment' ? 'a comment' : `<${this.#element}${this.#state === 'raw' ? '>' : ''}`;
    throw new TemplateError(`the HTML ends inside ${open}: a tag, a quote or a comment is not closed`);
  }

  #escaped(value: Value, lastFunction: string | undefined): string {
    const content = this.#state === 'text' ? PLAIN_CONTENT : this.#content;
    if (this.#state === 'raw' && content !== PLAIN_CONTENT) return content.escape(value, lastFunction);
    if (this.#state === 'value' && this.#quote === '') return escapeUnquoted(content.escape(value, lastFunction));
    // A closing `html` stands for the last step, so what a URL or a script needs goes before it.
    return lastFunction === 'html'
      ? escapeMarkup(content.escape(decodeEntities(printable(value)), undefined))
      : escapeHtml(content.escape(value, lastFunction));
  }

  /** It may finish a name, as in `<h{{.}}>` and `data-{{.}}`, unless that makes one with powers, as "on" and "click" do. */
  #partOfName(value: Value): string {
    const part = printable(value).toLowerCase();
    const harmless =
      this.#naming === 'element'
        ? !POWERFUL_ELEMENT.test(this.#element + part)
        : isPlainAttribute((this.#naming ? this.#attribute : '') + part);
    const written = harmless && /^[a-z\d]+$/.test(part) && isPlainAttribute(part) ? part : UNSAFE;
    this.#extendName(written);
    return written;
  }

  #extendName(part: string): void {
    if ((this.#naming === 'element' ? this.#element : this.#naming && this.#attribute)?.[MAX_NAME])
      throw new TemplateError(`the name of a tag or an attribute is longer than ${MAX_NAME} characters`);
    if (this.#naming === 'element') this.#element += part.toLowerCase();
    else [this.#attribute, this.#naming] = [(this.#naming ? this.#attribute : '') + part.toLowerCase(), 'attribute'];
  }

  /** Writes the start of `text`, up to a change of state, and gives the rest. */
  #read(text: string): string {
    const pass = (length: number, output: string = text.slice(0, length)): string => {
      this.written += output;
      return text.slice(length);
    };
    switch (this.#state) {
      case 'text': {
        const match = /<!--|<(\/?)([a-z](?:[a-z\d]|[:-](?=[a-z\d]))*)/i.exec(text);
        const [mark = '', slash = '', name = ''] = match ?? [];
        const index = match?.index ?? text.length;
        if (mark === '<!--') this.#state = 'comment';
        else if (mark !== '') this.#startTag(slash + name.toLowerCase());
        return pass(index + mark.length, text.slice(0, index).replace(/<(?!!doctype)/gi, '&lt;') + (name && mark));
      }
      case 'comment': {
        const end = text.indexOf('-->');
        if (end >= 0) this.#state = 'text';
        return pass(end < 0 ? text.length : end + 3, '');
      }
      case 'tag': {
        const [whole = '', gap, name, mark] = /^([\t\n\f\r /]*)(?:([^\t\n\f\r =>/]+)|([=>]))?/.exec(text) ?? [];
        if (gap || mark) this.#naming = undefined;
        if (name) this.#extendName(name);
        if (mark === '=') this.#state = 'equals';
        if (mark === '>') this.#startBody();
        return pass(whole.length);
      }
      case 'equals': {
        const [whole = '', quote = ''] = /^[\t\n\f\r ]*(["']?)/.exec(text) ?? [];
        if (quote !== '' || whole.length < text.length) this.#startValue(quote);
        return pass(whole.length);
      }
      case 'value': {
        const end = this.#quote === '' ? text.search(/[\t\n\f\r >]/) : text.indexOf(this.#quote);
        const inside = end < 0 ? text : text.slice(0, end);
        // The browser decodes entities before it runs a handler.
        this.#content.read(decodeEntities(inside));
        if (this.#attribute === 'type') this.#scriptType += inside;
        if (end >= 0) this.#state = 'tag';
        return pass(end < 0 ? text.length : end + this.#quote.length);
      }
      case 'raw': {
        if (this.#content instanceof ScriptContent) {
          const [length, output] = this.#content.readElement(text);
          if (length < text.length) this.#state = 'text';
          return pass(length, output);
        }
        const end = text.search(new RegExp(`</${this.#element}[\\t\\n\\f\\r />]`, 'i'));
        const inside = end < 0 ? text : text.slice(0, end);
        if (end >= 0) this.#state = 'text';
        return pass(
          inside.length,
          this.#content === PLAIN_CONTENT ? inside.replaceAll('<', '&lt;') : this.#content.read(inside),
        );
      }
    }
  }

  #startTag(element: string): void {
    [this.#state, this.#naming] = ['tag', 'element'];
    [this.#element, this.#attribute, this.#scriptType] = [element, '', ''];
  }

  #startValue(quote: string): void {
    const isMeta = this.#element === 'meta' && this.#attribute === 'content';
    [this.#state, this.#quote] = ['value', quote];
    this.#content = isMeta ? new MetaContent() : contentOfAttribute(this.#attribute);
  }

  #startBody(): void {
    const isScript = this.#element === 'script' && SCRIPT_TYPE.test(this.#scriptType);
    this.#state = isScript || /^(style|title|textarea)$/.test(this.#element) ? 'raw' : 'text';
    this.#content =
      (isScript && new ScriptContent()) || (this.#element === 'style' ? new StyleContent() : PLAIN_CONTENT);
  }
}
