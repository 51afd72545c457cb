import { at, TemplateError } from './errors.js';
import { HtmlOutput } from './escape/html-output.js';
import { PlainOutput, XmlOutput } from './escape/output.js';
import { allFunctions, LEFT_OUT } from './functions/functions.js';
import { Execution } from './language/execute.js';
import { parse } from './language/parser.js';
import type { Value } from './values/value.js';
import { withLocalZone } from './values/zones.js';

const OUTPUTS = { text: PlainOutput, html: HtmlOutput, xml: XmlOutput };

export type Escaping = keyof typeof OUTPUTS;

export interface CompileOptions {
  /** What `env` and `expandenv` read. Without it they see nothing. */
  readonly variable?: (name: string) => string | undefined;
  /** The local time zone, by default the machine's. */
  readonly zone?: string;
}

/** Renders to the end or throws a `TemplateError`: there is no partial output. */
export type Renderer = (data: Value, escaping: Escaping) => string;

/** Parses a Go template. It throws a `TemplateError` for bad syntax, and for an unknown function or variable. */
export function compileTemplate(source: string, { variable = () => undefined, zone }: CompileOptions = {}): Renderer {
  const functions = allFunctions(variable);
  const template = parse(source, (name, offset) => {
    if (Object.hasOwn(functions, name)) return;
    throw new TemplateError(
      LEFT_OUT.includes(name)
        ? `cfg leaves out Sprig's ${name}, like all its functions for keys, encryption and DNS`
        : `there is no function ${name}`,
      offset,
    );
  });
  return (data, escaping) => {
    const output = new OUTPUTS[escaping]();
    withLocalZone(zone, () => new Execution(template, functions, output).call(template.body, data));
    return at(source.trimEnd().length, '', () => output.result());
  };
}
