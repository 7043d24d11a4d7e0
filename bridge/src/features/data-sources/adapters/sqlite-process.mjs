// Runs queries on an SQLite source. It is a process and not a thread, because only a kill ends a running statement.
import { Worker } from 'node:worker_threads';
import Database from 'better-sqlite3';

// While a statement runs, this thread would not notice that the bridge has died.
const WATCHDOG = `setInterval(() => process.ppid === ${process.ppid} || process.kill(process.pid, 'SIGKILL'), 1000)`;
new Worker(WATCHDOG, { eval: true }).unref();

/** @type {import('better-sqlite3').Database | undefined} */
let database;
let lastPattern = { source: '', compiled: /(?:)/ };

/**
 * @param {string} source
 * @param {unknown} value
 */
function regexp(source, value) {
  if (source !== lastPattern.source) lastPattern = { source, compiled: new RegExp(source) };
  return value === null ? null : Number(lastPattern.compiled.test(String(value)));
}

/** @param {import('./sqlite.ts').SqliteOrder} order */
function obey(order) {
  if (order.kind === 'query') {
    const statement = database?.prepare(order.text);
    if (!statement?.readonly) throw new Error('The SQL tried to write');
    const rows = /** @type {unknown[][]} */ (statement.raw().all(order.values));
    return rows.map((row) => row.map((cell) => (Buffer.isBuffer(cell) ? cell.toString() : cell)));
  }
  database?.close();
  database = undefined;
  if (order.kind === 'open') {
    database = new Database(order.file, { readonly: true, fileMustExist: true, timeout: order.busyTimeoutMs });
    database.pragma('query_only = on');
    database.function('regexp', { deterministic: true }, regexp);
  }
  return [];
}

process.on('message', (/** @type {import('./sqlite.ts').SqliteOrder} */ order) => {
  try {
    process.send?.({ rows: obey(order) });
  } catch (error) {
    const { message, code } = /** @type {Error & { code?: string }} */ (error);
    process.send?.({ error: { message, code } });
  }
});
