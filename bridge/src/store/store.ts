import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import knex, { type Knex } from 'knex';
import pg from 'pg';
import { serverConnectionOptions } from '../support/connections/server-connection-options.ts';
import type { DatabaseTarget, ServerTarget } from '../support/database-target.ts';
import { messageOf } from '../support/errors.ts';
import { openThreadedSqlite } from '../support/sqlite/threaded-sqlite.ts';
import { migrationSource } from './migrations/index.ts';

const SQLITE_BUSY_TIMEOUT_MS = 15_000;
const SQLITE_READERS = 2;
const POSTGRES_CONNECTIONS = 10;
const FROZEN_TRANSACTION_MS = 10_000;

/** Watcher's own database. Times are `Instant`s in double columns; flags are 0 or 1; JSON is text. */
export interface Store {
  readonly dialect: 'sqlite' | 'postgres';
  /** For writes. SQLite has one such connection, so inside `db.transaction` use only the transaction. */
  readonly db: Knex;
  /** For reads, which then never wait for a write. */
  readonly reader: Knex;
  close(): Promise<void>;
}

async function openSqlite(file: string): Promise<Store> {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  const options = { file, busyTimeoutMs: SQLITE_BUSY_TIMEOUT_MS };
  const db = openThreadedSqlite(
    {
      ...options,
      readonly: false,
      pragmas: [
        'journal_mode = WAL',
        'synchronous = NORMAL',
        'foreign_keys = ON',
        'cache_size = -6000',
        'wal_autocheckpoint = 8000',
        'journal_size_limit = 33554432',
      ],
    },
    1,
  );
  await migrate(db);
  const reader = openThreadedSqlite({ ...options, readonly: true, pragmas: ['cache_size = -4000'] }, SQLITE_READERS);
  // The writer closes last, because only it can fold the write-ahead log back into the file.
  return { dialect: 'sqlite', db, reader, close: () => reader.destroy().then(() => db.destroy()) };
}

async function openPostgres(target: ServerTarget): Promise<Store> {
  const { INT8, NUMERIC } = pg.types.builtins;
  const types = new pg.TypeOverrides();
  types.setTypeParser(INT8, Number);
  types.setTypeParser(NUMERIC, Number);
  const { client, connection } = serverConnectionOptions(target);
  const db = knex({
    client,
    connection: { ...connection, types } as Knex.PgConnectionConfig,
    searchPath: target.schema,
    compileSqlOnError: false,
    pool: {
      min: 0,
      max: POSTGRES_CONNECTIONS,
      // A bridge that is frozen inside a transaction would otherwise hold its locks against the one that takes over.
      afterCreate: (opened: pg.Client, done: (error: Error | undefined) => void) =>
        opened.query(`set idle_in_transaction_session_timeout = ${FROZEN_TRANSACTION_MS}`, done),
    },
    log: { warn: () => {} },
  });
  await migrate(db);
  return { dialect: 'postgres', db, reader: db, close: () => db.destroy() };
}

async function migrate(db: Knex): Promise<void> {
  try {
    await db.migrate.latest({ migrationSource, tableName: 'watcher_migrations' });
  } catch (error) {
    await db.destroy();
    throw error;
  }
}

export class StoreError extends Error {}

export async function openStore(target: DatabaseTarget): Promise<Store> {
  try {
    return await (target.dialect === 'sqlite' ? openSqlite(target.file) : openPostgres(target));
  } catch (error) {
    const place = target.dialect === 'sqlite' ? target.file : `${target.host}:${target.port}/${target.database}`;
    const cause = /directory is corrupt/.test(messageOf(error))
      ? 'it was written by a newer release of Watcher'
      : messageOf(error);
    throw new StoreError(`Cannot open Watcher's store at ${place} (AIRFLOW_WATCHER_STORE_URI): ${cause}`, {
      cause: error,
    });
  }
}
