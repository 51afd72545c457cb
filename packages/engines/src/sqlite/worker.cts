// The process that holds a SQLite file. DuckDB's extension brings a SQLite of its own, and two in one process drop each
// other's file locks. The driver also blocks while it works, cannot be interrupted, and closes a file only when collected.
import Database = require('libsql');

export type Request =
  | { readonly call: 'open'; readonly file: string; readonly timeout: number }
  | { readonly call: 'execute'; readonly sql: string }
  | { readonly call: 'select'; readonly sql: string; readonly parameters: readonly unknown[] }
  | { readonly call: 'fetch' }
  | { readonly call: 'close' };

export interface Reply {
  readonly error?: { readonly message: string; readonly code: string | undefined };
  readonly changed?: number;
  readonly columns?: readonly { readonly name: string; readonly type: string | null }[];
  readonly rows?: unknown[][];
  readonly more?: boolean;
}

const BATCH_ROWS = 2048;

let database: InstanceType<typeof Database> | undefined;
let cursor: Iterator<unknown> | undefined;

function handle(request: Request): Reply {
  if (request.call === 'fetch') return nextRows();
  // A half-read result would keep its read lock.
  while (cursor) nextRows();
  if (request.call === 'open')
    database = new Database(request.file, { timeout: request.timeout }).defaultSafeIntegers(true);
  if (!database) return {};
  if (request.call === 'execute') return execute(database, request.sql);
  if (request.call === 'select') {
    const statement = database.prepare(request.sql);
    // Binding a boolean aborts the process.
    const values = request.parameters.map((value) => (typeof value === 'boolean' ? Number(value) : value));
    if (!statement.reader && values.length === 0) return { ...execute(database, request.sql), columns: [], rows: [] };
    if (!statement.reader) return { changed: Number(statement.run(values).changes), columns: [], rows: [] };
    cursor = statement.raw(true).iterate(values);
    return { columns: statement.columns(), ...nextRows() };
  }
  if (request.call === 'close') {
    if (database.inTransaction) database.exec('ROLLBACK');
    database.close();
    database = undefined;
  }
  return {};
}

function execute(open: InstanceType<typeof Database>, sql: string): Reply {
  const counters = (): bigint[] => open.prepare('SELECT total_changes(), changes()').raw(true).all()[0] as bigint[];
  const [before] = counters();
  open.exec(sql);
  const [after, last] = counters();
  return after === before ? {} : { changed: Number(last) };
}

function nextRows(): Reply {
  const [reading, rows] = [cursor, [] as unknown[][]];
  cursor = undefined;
  for (let step = reading?.next(); step && !step.done; step = reading?.next()) {
    if (rows.push(step.value as unknown[]) < BATCH_ROWS) continue;
    cursor = reading;
    break;
  }
  return { rows, more: cursor !== undefined };
}

// Ctrl-C reaches the whole process group. The parent decides what it means.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => undefined);
process.on('disconnect', () => process.exit());
process.on('message', (request: Request) => {
  let reply: Reply;
  try {
    reply = handle(request);
  } catch (error) {
    const { message, code } = error as { message: string; code?: string };
    reply = { error: { message, code } };
  }
  process.send?.(reply, undefined, undefined, () => undefined);
});
