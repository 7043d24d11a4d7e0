import { once } from 'node:events';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import knex, { type Knex } from 'knex';

export interface SqliteOptions {
  file: string;
  readonly: boolean;
  busyTimeoutMs: number;
  pragmas?: string[];
}

export interface SqliteRequest {
  sql: string;
  bindings: unknown[];
  /** Runs the statement once for each of these rows of bindings. */
  batch?: unknown[][];
}

export interface SqliteResult {
  rows?: unknown[];
  changes?: number;
  lastID?: number;
}

/** What the thread sends. Rows are lists of values, since objects would each carry the columns' names across. */
export interface SqliteMessage extends SqliteResult {
  rows?: unknown[][];
  columns?: string[];
  error?: { message: string; code?: string };
}

function toRecord(columns: string[], values: unknown[]): Record<string, unknown> {
  const record: Record<string, unknown> = {};
  for (let index = 0; index < columns.length; index++) record[columns[index] as string] = values[index];
  return record;
}

interface Waiter {
  resolve: (result: SqliteResult) => void;
  reject: (error: Error) => void;
}

/** One SQLite connection on a thread of its own, so that a long statement stalls no other request. */
class SqliteThread {
  private readonly worker: Worker;
  private readonly waiters: Waiter[] = [];
  private failure?: Error;
  readonly opened: Promise<unknown>;

  constructor(options: SqliteOptions) {
    this.worker = new Worker(new URL('./sqlite-worker.mjs', import.meta.url), {
      workerData: options,
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 4 },
    });
    this.opened = this.nextAnswer();
    this.worker.on('message', ({ error, rows, columns = [], ...counts }: SqliteMessage) => {
      const waiter = this.waiters.shift();
      if (error) waiter?.reject(Object.assign(new Error(error.message), { code: error.code }));
      else waiter?.resolve(rows ? { rows: rows.map((values) => toRecord(columns, values)) } : counts);
    });
    // A native error crosses threads as a plain object, without its message.
    this.worker.on('error', (error: Error & { code?: string }) => {
      const message = error.message ?? `SQLite cannot open ${options.file} (${error.code})`;
      this.fail(Object.assign(new Error(message), { code: error.code }));
    });
    this.worker.on('exit', () => this.fail(new Error('The SQLite connection is closed')));
  }

  get isUsable(): boolean {
    return this.failure === undefined;
  }

  run(request: SqliteRequest): Promise<SqliteResult> {
    if (this.failure) return Promise.reject(this.failure);
    this.worker.postMessage(request);
    return this.nextAnswer();
  }

  async close(): Promise<void> {
    if (this.failure) return;
    this.worker.postMessage('close');
    await once(this.worker, 'exit');
  }

  private nextAnswer(): Promise<SqliteResult> {
    return new Promise((resolve, reject) => this.waiters.push({ resolve, reject }));
  }

  private fail(error: Error): void {
    this.failure ??= error;
    for (const waiter of this.waiters.splice(0)) waiter.reject(this.failure);
  }
}

interface KnexStatement {
  sql: string;
  bindings?: unknown[];
  options?: Pick<SqliteRequest, 'batch'>;
  response?: unknown;
  context?: unknown;
}

const SqliteDialect: typeof Knex.Client = createRequire(import.meta.url)('knex/lib/dialects/better-sqlite3/index.js');

/** A knex instance whose connections are worker threads. */
export function openThreadedSqlite(options: SqliteOptions, connections: number): Knex {
  class ThreadedDialect extends SqliteDialect {
    _driver(): object {
      return {};
    }

    override async acquireRawConnection(): Promise<SqliteThread> {
      const thread = new SqliteThread(options);
      await thread.opened;
      return thread;
    }

    override destroyRawConnection(thread: SqliteThread): Promise<void> {
      return thread.close();
    }

    override async validateConnection(thread: SqliteThread): Promise<boolean> {
      return thread.isUsable;
    }

    async _query(thread: SqliteThread, statement: KnexStatement): Promise<KnexStatement> {
      const { sql, bindings = [], options: { batch } = {} } = statement;
      const result = await thread.run({ sql, bindings, batch });
      statement.response = result.rows ?? result;
      statement.context = result;
      return statement;
    }
  }

  return knex({
    client: ThreadedDialect,
    connection: { filename: options.file },
    useNullAsDefault: true,
    compileSqlOnError: false,
    pool: { min: connections, max: connections },
    log: { warn: () => {} },
  });
}
