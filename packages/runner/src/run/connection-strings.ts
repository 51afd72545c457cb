import { CfgError, type Variables } from '@cfg/core';
import { duckdb, requireUrlLength, schemeOf } from '@cfg/engines';

const LAKE =
  /^(?:ATTACH\s+)?(?:'(ducklake:(?:[^']|'')*)'|(ducklake:\S*))(?:\s+AS\s+("[^"]+"|\w+))?(?:\s*(\(.*\)))?\s*;?$/is;
const DRIVER_ALIASES: Readonly<Record<string, string>> = { pg: 'postgres' };

/** One of ETLX's connection strings, in the terms of the engines. */
export interface ParsedConnection {
  readonly url: string;
  /** Statements to run on each new connection. */
  readonly setUp: readonly string[];
  /** ETLX creates a missing PostgreSQL database. A plain URL, which it does not take, gets no such favour. */
  readonly createDatabase: boolean;
}

export function parseConnection(connection: string, variables: Variables): ParsedConnection {
  requireUrlLength(connection);
  const text = connection.trim();
  const lake = LAKE.exec(text);
  if (lake) return { url: 'duckdb:', setUp: attachLake(lake), createDatabase: false };

  const written = schemeOf(text);
  const named = written ?? variables.DB_DRIVER_NAME ?? schemeOf(variables.DB_DSN ?? '');
  const unset = /^[@$](?:ENV\.|\.)?(\w+)$/.exec(text)?.[1];
  if (unset)
    throw new CfgError('usage', 'invalid-url', `The variable ${unset} is not set.`, {
      remedy: 'Export it, or put it in .env.',
    });
  if (named === undefined) {
    throw new CfgError('usage', 'invalid-url', 'The connection names no driver.', {
      remedy: 'Write it like duckdb:PATH, postgres://user@host/db or target:NAME.',
    });
  }
  const driver = DRIVER_ALIASES[named] ?? named;
  const dsn = written === undefined ? text : text.slice(written.length + 1);
  const isPostgres = driver.startsWith('postgres');
  const createDatabase = isPostgres && !dsn.startsWith('//');
  if (/^\w+:\/\//.test(dsn) && schemeOf(dsn)?.startsWith(driver.slice(0, 4)))
    return { url: dsn, setUp: [], createDatabase };
  return {
    url: createDatabase
      ? keywordsToUrl(dsn)
      : `${driver}:${driver.startsWith('sqlite') ? dsn.replace(/^file:/, '') : dsn}`,
    setUp: [],
    createDatabase,
  };
}

function attachLake([, quoted, bare = '', name, options = '']: RegExpExecArray): string[] {
  const dsn = quoted?.replaceAll("''", "'") ?? bare;
  const catalog = /^ducklake:(sqlite|postgres|mysql):/.exec(dsn)?.[1];
  return [
    'INSTALL ducklake',
    ...(catalog ? [`INSTALL ${catalog}`] : []),
    `ATTACH ${duckdb.quoteText(dsn)}${name ? ` AS ${name}` : ''} ${options}`,
    ...(name ? [`USE ${name}`] : []),
  ];
}

/** libpq's other spelling: host=h dbname='my db'. */
function keywordsToUrl(dsn: string): string {
  const pairs = Array.from(
    dsn.matchAll(/\b(\w+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|(\S*))/g),
    ([, key = '', quoted, plain = '']) => [key, (quoted ?? plain).replace(/\\(.)/g, '$1')],
  );
  const { dbname = '', ...options }: Record<string, string> = Object.fromEntries(pairs);
  return `postgres:///${encodeURI(dbname)}?${new URLSearchParams(options)}`;
}
