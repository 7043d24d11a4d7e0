// A backup is an SQLite store, whatever the store that it was taken from, so it can also move data between the two kinds.
import { existsSync } from 'node:fs';
import { chmod, copyFile, mkdtemp, rename, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { Knex } from 'knex';
import type { DatabaseTarget } from '../support/database-target.ts';
import { messageOf } from '../support/errors.ts';
import { openThreadedSqlite } from '../support/sqlite/threaded-sqlite.ts';
import { REVISIONS_KEPT, revokeLease } from './lease.ts';
import { upsert } from './sql.ts';
import { openStore, type Store, StoreError } from './store.ts';

const ROWS_PER_COPY = 2000;

interface Table {
  name: string;
  key: string[];
}

async function withStore<T>(target: DatabaseTarget, work: (store: Store) => Promise<T>): Promise<T> {
  const store = await openStore(target);
  return work(store).finally(() => store.close());
}

async function withFolderIn<T>(parent: string, work: (folder: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(parent, '.watcher-backup-'));
  return work(folder).finally(() => rm(folder, { recursive: true, force: true }));
}

/** The tables that hold data, in the order of their creation, which puts each after those that it refers to. */
async function listTables(sqlite: Knex): Promise<Table[]> {
  const tables: { name: string; key: string }[] = await sqlite.raw(`
    select m.name, (select json_group_array(c.name order by c.pk) from pragma_table_info(m.name) c where c.pk > 0) as key
    from sqlite_master m
    where m.type = 'table' and m.name <> 'lease' and m.name not like 'sqlite%' and m.name not like 'watcher_migrations%'
    order by m.rowid`);
  return tables.map(({ name, key }) => ({ name, key: JSON.parse(key) }));
}

async function replaceRows(tables: Table[], source: Knex, target: Knex.Transaction): Promise<void> {
  for (const { name } of tables.toReversed()) await target(name).delete();
  for (const { name, key } of tables) {
    const places = (mark: string): string => key.map(() => mark).join(', ');
    let last: Record<string, Knex.Value> | undefined;
    do {
      const page = source(name).orderBy(key).limit(ROWS_PER_COPY);
      if (last)
        page.whereRaw(`(${places('??')}) > (${places('?')})`, [...key, ...key.map((column) => last?.[column] ?? null)]);
      const rows: Record<string, Knex.Value>[] = await page;
      await upsert(target, name, key, rows);
      last = rows[ROWS_PER_COPY - 1];
    } while (last);
  }
}

/** PostgreSQL's counters do not follow ids that were given explicitly. */
async function advanceSequences(trx: Knex.Transaction, tables: Table[]): Promise<void> {
  for (const {
    name,
    key: [column = ''],
  } of tables) {
    const { rows } = await trx.raw('select pg_get_serial_sequence(?, ?) as sequence', [name, column]);
    const sequence: string | null = rows[0].sequence;
    if (sequence)
      await trx.raw('select setval(?, greatest(max(??), nextval(?))) from ??', [sequence, column, sequence, name]);
  }
}

async function newestEntryRevision(db: Knex): Promise<number> {
  const [row]: { revision: number | null }[] = await db('snapshot_entries').max('revision as revision');
  return row?.revision ?? 0;
}

/** Writes one consistent moment of the store to a new file, while bridges go on using it. */
export async function backUpStore(target: DatabaseTarget, file: string): Promise<void> {
  if (existsSync(file)) throw new StoreError(`${file} exists; a backup never overwrites a file`);
  if (!existsSync(dirname(file))) throw new StoreError(`There is no folder ${dirname(file)}`);
  if (target.dialect === 'sqlite' && !existsSync(target.file))
    throw new StoreError(`There is no store at ${target.file}`);

  await withFolderIn(dirname(file), async (folder) => {
    const partial = join(folder, 'backup.db');
    await withStore(target, async ({ dialect, reader }) => {
      if (dialect === 'sqlite') return void (await reader.raw('vacuum into ?', [partial]));
      await withStore({ dialect: 'sqlite', file: partial }, async (copy) => {
        const tables = await listTables(copy.reader);
        await reader.transaction(
          (moment) =>
            copy.db.transaction(async (trx) => {
              await replaceRows(tables, moment, trx);
              await revokeLease(trx, await newestEntryRevision(trx));
            }),
          { isolationLevel: 'repeatable read', readOnly: true },
        );
      });
    });
    await chmod(partial, 0o600);
    await rename(partial, file);
  });
}

async function checkBackup(file: string, copy: string): Promise<void> {
  const db = openThreadedSqlite({ file: copy, readonly: false, busyTimeoutMs: 0 }, 1);
  try {
    const [verdict]: { quick_check: string }[] = await db.raw('pragma quick_check(1)');
    if (verdict?.quick_check !== 'ok') throw new Error('it is damaged');
    if (!(await db.schema.hasTable('watcher_migrations'))) throw new Error("it has none of Watcher's tables");
  } catch (error) {
    throw new StoreError(`${file} is not a usable backup: ${messageOf(error).split(' - ').at(-1)}`, { cause: error });
  } finally {
    await db.destroy();
  }
}

/** Replaces everything in the store, all or nothing. Running bridges read it anew and go on from there. */
export async function restoreStore(target: DatabaseTarget, file: string): Promise<void> {
  if (!existsSync(file)) throw new StoreError(`There is no file ${file}`);
  await withFolderIn(tmpdir(), async (folder) => {
    // A backup of an earlier release is migrated, so a copy is opened and the file stays as it is.
    const copy = join(folder, 'backup.db');
    await copyFile(file, copy);
    await chmod(copy, 0o600);
    await checkBackup(file, copy);
    await withStore({ dialect: 'sqlite', file: copy }, async (backup) => {
      const tables = await listTables(backup.reader);
      const revisionsAhead = (await newestEntryRevision(backup.reader)) + REVISIONS_KEPT;
      await withStore(target, (store) =>
        store.db.transaction(async (trx) => {
          await revokeLease(trx, revisionsAhead);
          await replaceRows(tables, backup.reader, trx);
          if (store.dialect === 'postgres') await advanceSequences(trx, tables);
        }),
      );
    });
  });
}
