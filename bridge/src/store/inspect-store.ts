// Looks at a store without creating, migrating or changing it.
import { accessSync, constants, existsSync, statfsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import knex, { type Knex } from 'knex';
import { serverConnectionOptions } from '../support/connections/server-connection-options.ts';
import type { DatabaseTarget, ServerTarget } from '../support/database-target.ts';
import { openThreadedSqlite } from '../support/sqlite/threaded-sqlite.ts';
import { migrationSource } from './migrations/index.ts';
import type { Store } from './store.ts';

export interface StoreState {
  /** For reading only; the caller closes it. Absent when no bridge has made the store yet. */
  store?: Store;
  /** Migrations that the next start will apply, and those that this release does not have. */
  pending: string[];
  unknown: string[];
  /** Why the bridge could not write to it. */
  writeProblem?: string;
  isAirflowsDatabase: boolean;
  freeBytes?: number;
}

function mayWrite(path: string): boolean {
  try {
    accessSync(path, constants.R_OK | constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

function inspectFolder(file: string): Pick<StoreState, 'writeProblem' | 'freeBytes'> {
  let folder = dirname(file);
  while (!existsSync(folder)) folder = dirname(folder);
  if (!statSync(folder).isDirectory()) return { writeProblem: `${folder} is not a folder` };
  const refused = [folder, file, `${file}-wal`, `${file}-shm`].find((path) => existsSync(path) && !mayWrite(path));
  const { bavail, bsize } = statfsSync(folder);
  return { writeProblem: refused && `this user may not write to ${refused}`, freeBytes: bavail * bsize };
}

/**
 * A read-only connection would leave the log's two files behind, and a writable one would fold an existing log into
 * the store as it closes.
 */
function openFile(file: string, busyTimeoutMs: number): Knex {
  const readonly = existsSync(`${file}-wal`);
  return openThreadedSqlite({ file, readonly, busyTimeoutMs, pragmas: ['query_only = ON'] }, 1);
}

function openServer(target: ServerTarget, timeoutMs: number): Knex {
  const { client, connection } = serverConnectionOptions(target, { connectTimeoutMs: timeoutMs });
  return knex({
    client,
    connection: { ...connection, query_timeout: timeoutMs } as Knex.PgConnectionConfig,
    searchPath: target.schema,
    compileSqlOnError: false,
    pool: { min: 0, max: 1 },
    log: { warn: () => {} },
  });
}

async function findServerProblem(db: Knex): Promise<string | undefined> {
  const { rows } = await db.raw(`
    select current_schema() as schema, current_setting('transaction_read_only') = 'on' as read_only,
      has_schema_privilege(current_schema(), 'CREATE') as may_create,
      (select pg_has_role(relowner, 'USAGE') from pg_class where oid = to_regclass('watcher_migrations')) as owns`);
  const { schema, read_only, may_create, owns } = rows[0];
  if (read_only) return 'the database is read-only, as a standby is';
  if (schema === null) return 'its schema does not exist, or this user may not use it';
  if (!may_create) return `this user may not create tables in the schema ${schema}`;
  return owns === false ? 'this user does not own its tables, which migrations need' : undefined;
}

/** Throws the driver's error when the store cannot be read. */
export async function inspectStore(target: DatabaseTarget, timeoutMs: number): Promise<StoreState> {
  const known = (await migrationSource.getMigrations([])).map(migrationSource.getMigrationName);
  const empty = { pending: known, unknown: [], isAirflowsDatabase: false };
  if (target.dialect === 'sqlite' && !existsSync(target.file)) return { ...empty, ...inspectFolder(target.file) };

  const db = target.dialect === 'sqlite' ? openFile(target.file, timeoutMs) : openServer(target, timeoutMs);
  let store: Store | undefined;
  try {
    const access =
      target.dialect === 'sqlite' ? inspectFolder(target.file) : { writeProblem: await findServerProblem(db) };
    const state = { ...empty, ...access, isAirflowsDatabase: await db.schema.hasTable('dag_run') };
    if (!(await db.schema.hasTable('watcher_migrations'))) return state;
    const applied: string[] = await db('watcher_migrations').pluck('name');
    store = { dialect: target.dialect === 'sqlite' ? 'sqlite' : 'postgres', db, reader: db, close: () => db.destroy() };
    return {
      ...state,
      store,
      pending: known.filter((name) => !applied.includes(name)),
      unknown: applied.filter((name) => !known.includes(name)),
    };
  } finally {
    if (!store) await db.destroy();
  }
}
