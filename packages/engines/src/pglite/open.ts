import fs from 'node:fs';
import path from 'node:path';
import { CfgError, codeOf, type Host, messageOf } from '@cfg/core';
import type { PGlite } from '@electric-sql/pglite';
import { cannotConnect, SqlError, type SqlSession } from '../connection.js';
import { lockFile } from '../file-lock.js';

/** A data folder as initdb leaves it, made at build time. Unpacking it is several times faster than initdb. */
const SEED = path.join(import.meta.dirname, 'pglite-seed.tgz');

export function pgliteExists(folder: string): boolean {
  return fs.existsSync(path.join(folder, 'PG_VERSION'));
}

/** PGlite has no lock of its own: two processes would open one folder and lose each other's commits. */
export async function openPglite(folder: string, label: string, host: Host): Promise<SqlSession> {
  const lock = await lockFile(`${folder}.lock`, label, host);
  try {
    const database = await start(folder, label, host);
    const guarded = <T>(work: Promise<T>): Promise<T> =>
      work.catch((error: unknown) => Promise.reject(new SqlError(messageOf(error), codeOf(error))));
    return {
      execute: async (sql) => (await guarded(database.exec(sql))).at(-1)?.affectedRows,
      query: async <Row>(sql: string, parameters: readonly unknown[] = []) =>
        (await guarded(database.query<Row>(sql, [...parameters]))).rows,
      close: () => database.close().finally(lock.release),
    };
  } catch (error) {
    await lock.release();
    if (error instanceof CfgError) throw error;
    throw cannotConnect(
      label,
      `${folder} does not open: ${messageOf(error)}`,
      'Check its permissions, or restore it with `cfg registry import`.',
    );
  }
}

async function start(folder: string, label: string, host: Host): Promise<PGlite> {
  if (host.ownsProcess) {
    // Optimising PostgreSQL's WebAssembly takes longer than any command runs, and delays the exit.
    const { setFlagsFromString } = await import('node:v8');
    setFlagsFromString('--no-wasm-tier-up');
    setFlagsFromString('--no-wasm-dynamic-tiering');
  }
  const { PGlite } = await import('@electric-sql/pglite');
  if (!pgliteExists(folder)) {
    if (fs.existsSync(folder) && fs.readdirSync(folder).length > 0) {
      throw cannotConnect(label, `${folder} holds other files`, 'Name a folder that is empty or does not exist yet.');
    }
    host.emit({ type: 'note', message: 'Creating the embedded registry.' });
    // Made aside and renamed, so that a killed first start leaves no half-made database.
    const draft = `${folder}.draft`;
    fs.rmSync(draft, { recursive: true, force: true });
    const loadDataDir = fs.existsSync(SEED)
      ? new Blob([fs.readFileSync(SEED)], { type: 'application/x-gzip' })
      : undefined;
    await (await PGlite.create({ dataDir: draft, loadDataDir })).close();
    fs.renameSync(draft, folder);
  }
  return PGlite.create({ dataDir: folder });
}
