import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { backUpStore, restoreStore } from '../../src/store/backup.ts';
import { ago, createAirflowDb, startTestBridge } from '../support/index.ts';
import { addFailure, listedFailures } from './history.ts';

const HISTORY = ['recent: prepare', 'cleaned: prepare'];
let db;
let onSqlite;
let onPostgres;

const targetOf = (bridge) => bridge.services.config.store.target;

beforeAll(async () => {
  db = await createAirflowDb({ dialect: 'sqlite' });
  const cleaned = await addFailure(db, 'cleaned', ago({ days: 5 }));
  await addFailure(db, 'recent', ago({ hours: 2 }));
  onSqlite = await startTestBridge(db);
  await db.deleteRun(cleaned);
  await onSqlite.sync();
  onPostgres = await startTestBridge(db, { store: 'postgres' });
});

test('a backup of a running bridge carries its history into a running one on PostgreSQL, and back', async () => {
  const [first, second] = [join(onSqlite.cwd, 'first.db'), join(onSqlite.cwd, 'second.db')];
  expect(await listedFailures(onPostgres)).toEqual(['recent: prepare']);
  await backUpStore(targetOf(onSqlite), first);
  expect(statSync(first).mode & 0o777).toBe(0o600);

  await addFailure(db, 'after-the-backup', ago({ hours: 1 }));
  await restoreStore(targetOf(onPostgres), first);
  await onPostgres.sync();
  expect(await listedFailures(onPostgres)).toEqual(['after-the-backup: prepare', ...HISTORY]);

  await backUpStore(targetOf(onPostgres), second);
  const fresh = await startTestBridge(db);
  await restoreStore(targetOf(fresh), second);
  await fresh.sync();
  expect(await listedFailures(fresh)).toEqual(['after-the-backup: prepare', ...HISTORY]);
});

test('a backup overwrites nothing, and a file that is no backup changes nothing', async () => {
  const file = join(onSqlite.cwd, 'notes.txt');
  writeFileSync(file, 'Not a database. '.repeat(100));
  await expect(backUpStore(targetOf(onSqlite), file)).rejects.toThrow('never overwrites');
  await expect(restoreStore(targetOf(onSqlite), file)).rejects.toThrow('not a usable backup');
  await expect(restoreStore(targetOf(onSqlite), db.url.slice('sqlite:///'.length))).rejects.toThrow(
    "none of Watcher's tables",
  );
  await expect(restoreStore(targetOf(onSqlite), `${file}.missing`)).rejects.toThrow('There is no file');
  expect(await listedFailures(onSqlite)).toEqual(HISTORY);
});
