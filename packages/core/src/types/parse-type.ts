import type { Problem, Respelling } from '../diagnostics.js';
import { CfgError } from '../errors.js';
import { certainly, nearest, respelling } from '../spelling.js';
import {
  formatType,
  isNested,
  type LogicalType,
  PLAIN_KINDS,
  type PlainKind,
  type StructMember,
} from './logical-type.js';

export type ParsedType =
  | { readonly type: LogicalType; readonly canonical: string; readonly problem?: undefined }
  | { readonly type?: undefined; readonly canonical?: undefined; readonly problem: Problem };

type Kind = LogicalType['kind'];

const ALIASES: Readonly<Partial<Record<Kind, readonly string[]>>> = {
  string: ['text', 'longtext'],
  varchar: ['character varying', 'nvarchar', 'char', 'character'],
  boolean: ['bool'],
  smallint: ['int2', 'short'],
  int: ['integer', 'int4'],
  bigint: ['int8', 'long'],
  float: ['real', 'float4'],
  double: ['double precision', 'float8'],
  decimal: ['numeric', 'number'],
  time: ['time without time zone'],
  timestamp: ['datetime', 'timestamp without time zone'],
  timestamptz: ['timestamp with time zone'],
  binary: ['bytea', 'blob', 'bytes', 'varbinary'],
  json: ['jsonb'],
  array: ['list'],
};

const ALL_KINDS: readonly Kind[] = [...PLAIN_KINDS, 'varchar', 'decimal', 'array', 'map', 'struct'];
const KINDS: ReadonlyMap<string, Kind> = new Map([
  ...ALL_KINDS.map((kind) => [kind, kind] as const),
  ...ALL_KINDS.flatMap((kind) => (ALIASES[kind] ?? []).map((alias) => [alias, kind] as const)),
]);
const EVERY_TYPE = `Use one of ${PLAIN_KINDS.join(', ')}, varchar(n), decimal(p,s), array<T>, map<K,V> or struct<name:T>.`;
const WORD = /^[\p{L}_][\p{L}\p{N}_]*$/u;
const TOKEN = /[\p{L}\p{N}_]+|\S/gu;
const MAX_DEPTH = 16;
const MAX_PRECISION = 1000;

const cache: Map<string, ParsedType> = new Map();

/** Reads a `datatype` in any letter case, with the usual aliases. */
export function parseType(text: string): ParsedType {
  let parsed = cache.get(text);
  if (!parsed) {
    parsed = new TypeReader(text).readAll();
    if (cache.size < 10_000) cache.set(text, parsed);
  }
  return parsed;
}

/** For a `datatype` that has passed the rules. */
export function typeOf(datatype: string): LogicalType {
  const { type, problem } = parseType(datatype);
  if (problem) throw new CfgError('refused', problem.code, problem.message, { remedy: problem.remedy });
  return type;
}

class BadType extends Error {
  readonly remedy: string;
  readonly fix: Respelling | undefined;

  constructor(message: string, remedy: string, fix?: Respelling) {
    super(message);
    this.remedy = remedy;
    this.fix = fix;
  }
}

class TypeReader {
  readonly #written: string;
  /** Cut short, for messages. */
  readonly #text: string;
  readonly #tokens: readonly string[];
  #next: number = 0;

  constructor(text: string) {
    this.#written = text;
    this.#text = text.length > 80 ? `${text.slice(0, 77)}...` : text;
    this.#tokens = text.match(TOKEN) ?? [];
  }

  readAll(): ParsedType {
    try {
      const type = this.#type(0);
      if (this.#peek() !== '')
        this.#reject(`has an extra \`${this.#peek()}\``, 'Write the type alone, with no constraint or default.');
      return { type, canonical: formatType(type) };
    } catch (error) {
      if (!(error instanceof BadType)) throw error;
      return { problem: { code: 'unknown-datatype', message: error.message, remedy: error.remedy, fix: error.fix } };
    }
  }

  #type(depth: number): LogicalType {
    let type = this.#base(depth);
    for (let level = depth; this.#accept('['); level++) {
      this.#limitDepth(level);
      this.#expect(']', 'int[]');
      type = { kind: 'array', element: type };
    }
    return type;
  }

  #base(depth: number): LogicalType {
    this.#limitDepth(depth);
    const kind = this.#kind();
    switch (kind) {
      case 'varchar':
        return this.#varchar();
      case 'decimal':
        return this.#decimal();
      case 'array':
        return this.#enclosed('array<string>', () => ({ kind, element: this.#type(depth + 1) }));
      case 'map':
        return this.#enclosed('map<string,int>', () => this.#map(depth + 1));
      case 'struct':
        return this.#enclosed('struct<a:int,b:string>', () => this.#struct(depth + 1));
      default:
        return this.#plain(kind);
    }
  }

  /** The longest run of words that names a type, as in "timestamp with time zone". */
  #kind(): Kind {
    for (let words = 4; words > 0; words--) {
      const tokens = this.#tokens.slice(this.#next, this.#next + words);
      const kind = KINDS.get(tokens.join(' ').toLowerCase());
      if (kind) {
        this.#next += tokens.length;
        return kind;
      }
    }
    const typed = this.#peek();
    if (typed === '') this.#reject('lacks a type name', EVERY_TYPE);
    const meant = nearest(typed, KINDS.keys());
    if (meant === undefined) throw new BadType(`Unknown datatype \`${typed}\`.`, EVERY_TYPE);
    // timestamp_ntz is one letter from its opposite.
    const isSlip = certainly(typed, KINDS.keys()) === meant && !/ntz$/i.test(typed);
    let index = 0;
    const mended = this.#written.replace(TOKEN, (token) => (index++ === this.#next ? meant : token));
    throw new BadType(
      `Unknown datatype \`${typed}\`: did you mean \`${meant}\`?`,
      `Write \`${this.#text === this.#written ? mended : meant}\`.`,
      isSlip ? respelling(this.#written, mended) : undefined,
    );
  }

  #plain(kind: PlainKind): LogicalType {
    if (this.#peek() === '(')
      this.#reject(
        `gives a size to \`${kind}\`, which takes none`,
        `Write \`${kind}\`${kind === 'string' ? ', or varchar(n)' : ''}.`,
      );
    return { kind };
  }

  #varchar(): LogicalType {
    if (!this.#accept('(')) return { kind: 'string' };
    const length = this.#number('varchar(255)');
    this.#expect(')', 'varchar(255)');
    if (length < 1) this.#reject('has no room for a character', 'Give a length of at least 1.');
    return { kind: 'varchar', length };
  }

  #decimal(): LogicalType {
    const example = 'decimal(18,2)';
    if (!this.#accept('('))
      this.#reject(
        'needs a precision and a scale, since each engine has its own default',
        `Write it like \`${example}\`.`,
      );
    const precision = this.#number(example);
    const scale = this.#accept(',') ? this.#number(example) : 0;
    this.#expect(')', example);
    if (precision < 1 || precision > MAX_PRECISION || scale > precision) {
      this.#reject(
        'has an impossible size',
        `Give a precision from 1 to ${MAX_PRECISION}, and a scale no larger than it.`,
      );
    }
    return { kind: 'decimal', precision, scale };
  }

  #map(depth: number): LogicalType {
    const key = this.#type(depth);
    if (isNested(key)) this.#reject('has a nested type as its map key', 'Use a plain key type, such as string.');
    this.#expect(',', 'map<string,int>');
    return { kind: 'map', key, value: this.#type(depth) };
  }

  #struct(depth: number): LogicalType {
    const members = new Map<string, StructMember>();
    do {
      const name = this.#tokens[this.#next++] ?? '';
      if (!WORD.test(name)) this.#reject('has a struct member with no name', 'Write it like `struct<a:int,b:string>`.');
      if (members.has(name.toLowerCase()))
        this.#reject(`repeats the struct member \`${name}\``, 'Give each member its own name.');
      this.#accept(':');
      members.set(name.toLowerCase(), { name, type: this.#type(depth) });
    } while (this.#accept(','));
    return { kind: 'struct', members: [...members.values()] };
  }

  #enclosed(example: string, inside: () => LogicalType): LogicalType {
    const round = this.#accept('(');
    if (!round) this.#expect('<', example);
    const type = inside();
    this.#expect(round ? ')' : '>', example);
    return type;
  }

  #number(example: string): number {
    if (!/^\d{1,9}$/.test(this.#peek())) this.#reject('lacks a number', `Write it like \`${example}\`.`);
    return Number(this.#tokens[this.#next++]);
  }

  #peek(): string {
    return this.#tokens[this.#next] ?? '';
  }

  #accept(token: string): boolean {
    if (this.#peek() !== token) return false;
    this.#next++;
    return true;
  }

  #expect(token: string, example: string): void {
    if (!this.#accept(token))
      this.#reject(`lacks a \`${token}\``, `Write it like \`${example}\`. Inside YAML's { }, put it in quotes.`);
  }

  #limitDepth(depth: number): void {
    if (depth > MAX_DEPTH) this.#reject(`nests deeper than ${MAX_DEPTH} levels`, 'Use `json` for the inner part.');
  }

  #reject(fault: string, remedy: string): never {
    throw new BadType(`The datatype \`${this.#text}\` ${fault}.`, remedy);
  }
}
