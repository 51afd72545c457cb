import { at, limited, TemplateError } from '../errors.js';
import type { Output } from '../escape/output.js';
import type { Functions } from '../values/callable.js';
import { type Callable, GoObject, isNil, isTrue, sortedEntries, typeName, type Value } from '../values/value.js';
import type { Command, Node, Operand, Pipeline, Template } from './tree.js';

const MAX_CALL_DEPTH = 200;
/** Nothing can interrupt a template while it runs. */
const MAX_TURNS = 50_000_000;

type Jump = 'break' | 'continue' | undefined;

export class Execution {
  readonly #template: Template;
  readonly #functions: Functions;
  readonly #output: Output;
  /** Innermost last. */
  #variables: { readonly name: string; value: Value }[] = [];
  #depth: number = 0;
  #turns: number = 0;

  constructor(template: Template, functions: Functions, output: Output) {
    this.#template = template;
    this.#functions = functions;
    this.#output = output;
  }

  /** A template sees none of its caller's variables. */
  call(body: readonly Node[], dot: Value): void {
    if (++this.#depth > MAX_CALL_DEPTH)
      throw new TemplateError(`templates call each other more than ${MAX_CALL_DEPTH} deep`);
    this.#turn();
    const outer = this.#variables;
    this.#variables = [{ name: '$', value: dot }];
    this.#list(body, dot);
    this.#variables = outer;
    this.#depth--;
  }

  #list(nodes: readonly Node[], dot: Value): Jump {
    for (const node of nodes) {
      const jump = at(node.offset, '', () => this.#node(node, dot));
      if (jump) return jump;
    }
    return undefined;
  }

  #node(node: Node, dot: Value): Jump {
    switch (node.kind) {
      case 'text':
        return void this.#output.text(node.text);
      case 'action': {
        const value = this.#pipeline(node.pipeline, dot);
        const [last] = node.pipeline.commands.at(-1) ?? [];
        return node.pipeline.variables.length > 0
          ? undefined
          : void this.#output.value(value, last?.kind === 'function' ? last.name : undefined);
      }
      case 'template': {
        const body = this.#template.definitions.get(node.name);
        if (!body) throw new TemplateError(`no template is named "${node.name}"`);
        return void this.call(body, node.pipeline && this.#pipeline(node.pipeline, dot));
      }
      case 'break':
      case 'continue':
        return node.kind;
      default:
        return this.#scoped(() => {
          const value = this.#pipeline(node.pipeline, dot);
          if (node.kind === 'range') {
            if (this.#range(node.pipeline, node.body, value)) return undefined;
            // In Go a {{break}} in the else part ends this range, and a {{continue}} goes to the one around it.
            return this.#list(node.otherwise, dot) === 'continue' ? 'continue' : undefined;
          }
          return isTrue(value)
            ? this.#list(node.body, node.kind === 'with' ? value : dot)
            : this.#list(node.otherwise, dot);
        });
    }
  }

  /** False when there was nothing to go over. */
  #range({ variables }: Pipeline, body: readonly Node[], over: Value): boolean {
    const entries = entriesOf(over, variables.length);
    for (const entry of entries) {
      this.#turn();
      for (const [index, name] of variables.entries()) this.#variable(name).value = entry[index + 2 - variables.length];
      if (this.#scoped(() => this.#list(body, entry[1])) === 'break') break;
    }
    return entries.length > 0;
  }

  #turn(): void {
    if (++this.#turns > MAX_TURNS) throw new TemplateError(`loops and calls take more than ${MAX_TURNS} turns`);
  }

  #scoped(work: () => Jump): Jump {
    const known = this.#variables.length;
    const jump = work();
    this.#variables.length = known;
    return jump;
  }

  #variable(name: string): { value: Value } {
    const found = this.#variables.findLast((variable) => variable.name === name);
    if (!found) throw new TemplateError(`the variable ${name} is not defined here`);
    return found;
  }

  #pipeline({ commands, variables, assigns }: Pipeline, dot: Value): Value {
    // After a pipeline a nil is a missing value, whose fields are missing too and no error.
    const [value] = commands.reduce<Value[]>((piped, command) => [this.#command(command, dot, piped) ?? undefined], []);
    for (const name of variables) {
      if (assigns) this.#variable(name).value = value;
      else this.#variables.push({ name, value });
    }
    return value;
  }

  #command([head, ...operands]: Command, dot: Value, piped: readonly Value[]): Value {
    const evaluate = (operand: Operand): Value => this.#command([operand], dot, []);
    const args = (): Value[] => [...operands.map(evaluate), ...piped];
    if (head.kind === 'function' && (head.name === 'and' || head.name === 'or') && operands.length + piped.length > 0) {
      // They stop at the first operand that decides.
      let value: Value;
      for (const operand of operands) {
        value = evaluate(operand);
        if (isTrue(value) === (head.name === 'or')) return value;
      }
      return piped.length > 0 ? piped[0] : value;
    }
    const { fields, offset } = head;
    if (fields.length === 0 && head.kind !== 'function' && operands.length + piped.length > 0)
      throw new TemplateError('this is not a function, and takes no arguments', offset);
    const start = this.#start(head, dot, fields.length === 0 ? args : () => []);
    return fields.reduce(
      (value, name, index) => at(offset, '', () => member(value, name, index === fields.length - 1 ? args() : [])),
      start,
    );
  }

  #start(operand: Operand, dot: Value, args: () => Value[]): Value {
    switch (operand.kind) {
      case 'literal':
        return operand.value;
      case 'dot':
        return dot;
      case 'variable':
        return this.#variable(operand.name).value;
      case 'pipeline':
        return this.#pipeline(operand.pipeline, dot);
      case 'function': {
        const values = args();
        return at(operand.offset, `${operand.name}: `, () => (this.#functions[operand.name] as Callable).call(values));
      }
    }
  }
}

function entriesOf(over: Value, variables: number): (readonly [key: Value, value: Value])[] {
  if (isNil(over)) return [];
  if (over instanceof Map) return sortedEntries(over);
  if (Array.isArray(over)) return over.map((value, index) => [BigInt(index), value]);
  if (typeof over === 'bigint' && variables < 2)
    return Array.from({ length: limited(Number(over)) }, (_, index) => [undefined, BigInt(index)]);
  throw new TemplateError(
    `range cannot go over ${typeName(over)}${typeof over === 'bigint' ? ' with two variables' : ''}`,
  );
}

function member(owner: Value, name: string, args: readonly Value[]): Value {
  if (owner === undefined) return undefined;
  if (owner instanceof Map) {
    if (args.length > 0) throw new TemplateError(`.${name} is not a method, and takes no arguments`);
    return owner.get(name);
  }
  const methods = owner instanceof GoObject ? owner.methods() : {};
  const method = Object.hasOwn(methods, name) ? methods[name] : undefined;
  if (!method)
    throw new TemplateError(`${owner === null ? 'null' : `a value of type ${typeName(owner)}`} has no field .${name}`);
  return method.call(args);
}
