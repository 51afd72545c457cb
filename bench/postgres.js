// A PostgreSQL server of the benchmarks' own.
import { execFileSync } from 'node:child_process';
import { startService } from './services.js';

/**
 * @param {string} url
 * @param {string[]} statements
 */
export function psql(url, ...statements) {
  const commands = ['SET client_min_messages = error', ...statements].flatMap((sql) => ['-c', sql]);
  return execFileSync('psql', ['-XqAt', '-v', 'ON_ERROR_STOP=1', ...commands, url], { encoding: 'utf8' }).trim();
}

/**
 * `fresh` makes a database anew, empty or as a copy of another, and gives its URL.
 * @param {(fresh: (name: string, template?: string) => string) => Promise<void>} work
 * @param {{ durable?: boolean }} options Without `durable`, `fsync` is off.
 */
export async function withPostgres(work, options = { durable: process.env.BENCH_FSYNC !== 'off' }) {
  const server = await startService('postgres', options);
  try {
    await work((name, template = 'template1') => {
      psql(server.url, `DROP DATABASE IF EXISTS ${name}`, `CREATE DATABASE ${name} TEMPLATE ${template}`, 'CHECKPOINT');
      return new URL(name, server.url).href;
    });
  } finally {
    await server.stop?.();
  }
}
