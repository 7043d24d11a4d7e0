// JavaScript with checked JSDoc types, because a worker thread loads its file without a TypeScript loader.
import { parentPort, workerData } from 'node:worker_threads';
import Database from 'better-sqlite3';

const MAX_CACHED_STATEMENTS = 200;

/** @type {import('./threaded-sqlite.ts').SqliteOptions} */
const options = workerData;
const database = new Database(options.file, {
  readonly: options.readonly,
  fileMustExist: options.readonly,
  timeout: options.busyTimeoutMs,
});
for (const pragma of options.pragmas ?? []) database.pragma(pragma);

/** @type {Map<string, import('better-sqlite3').Statement<unknown[], unknown[]>>} */
const statements = new Map();

/** @param {string} sql */
function prepare(sql) {
  let statement = statements.get(sql);
  if (!statement) {
    if (statements.size >= MAX_CACHED_STATEMENTS) statements.clear();
    statement = database.prepare(sql);
    statements.set(sql, statement);
  }
  return statement;
}

/** @param {unknown[]} values */
const bindable = (values) =>
  values.map((value) => (typeof value === 'boolean' || value instanceof Date ? Number(value) : value));

/**
 * @param {import('./threaded-sqlite.ts').SqliteRequest} request
 * @returns {import('./threaded-sqlite.ts').SqliteMessage}
 */
function execute({ sql, bindings, batch }) {
  // A deferred transaction fails at once, without waiting, when another process writes between its read and its write.
  const statement = prepare(sql === 'BEGIN;' && !options.readonly ? 'BEGIN IMMEDIATE' : sql);
  if (batch) {
    for (const row of batch) statement.run(bindable(row));
    return { changes: batch.length };
  }
  if (statement.reader) {
    const rows = statement.raw().all(bindable(bindings));
    return { rows, columns: rows.length > 0 ? statement.columns().map(({ name }) => name) : [] };
  }
  // SQLite rolls back by itself on a full disk; the rollback that follows must not hide that error.
  if (sql === 'ROLLBACK' && !database.inTransaction) return { changes: 0 };
  const { changes, lastInsertRowid } = statement.run(bindable(bindings));
  return { changes, lastID: Number(lastInsertRowid) };
}

parentPort?.on('message', (/** @type {import('./threaded-sqlite.ts').SqliteRequest | 'close'} */ request) => {
  if (request === 'close') {
    database.close();
    parentPort?.close();
    return;
  }
  try {
    parentPort?.postMessage(execute(request));
  } catch (error) {
    const { message, code } = /** @type {Error & { code?: string }} */ (error);
    parentPort?.postMessage({ error: { message, code } });
  }
});
parentPort?.postMessage({});
