// A store saved by each release, named for its last migration, with the answers that the release gave from it.
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gunzipSync, gzipSync } from 'node:zlib';
import Database from 'better-sqlite3';
import { describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { repoRoot } from '../../../demo/src/paths.ts';
import { restoreStore } from '../../src/store/backup.ts';
import { temporaryStoreUri } from '../faults/bridge-process.ts';
import { startTestBridge, type TestBridge } from '../support/index.ts';
import { ENCRYPTION, SHOWN, settingsWith, useEverything } from './use-everything.ts';

const FOLDER = import.meta.dirname;
const SAVED = readdirSync(FOLDER).flatMap((name) => /^(.*)\.db\.gz$/.exec(name)?.[1] ?? []);
/** Emptied at every poll, or not part of a backup. */
const PASSING_TABLES = /^(outside_inbox|lease|watcher_migrations|sqlite_)/;

const NO_DATABASE = 'sqlite:////nowhere/missing.db';

const temporaryFile = async () => (await temporaryStoreUri()).slice('sqlite:///'.length);

function countRows(file: string): Record<string, number> {
  const database = new Database(file);
  const tables = database.prepare("select name from sqlite_master where type = 'table'").pluck().all() as string[];
  const counts = tables
    .filter((table) => !PASSING_TABLES.test(table))
    .map((table) => [table, database.prepare(`select count(*) from ${table}`).pluck().get()]);
  database.close();
  return Object.fromEntries(counts);
}

/** Airflow and the warehouse are away, so that every answer comes from the store. */
function openAlone({ now, settings }: { now: number; settings: object }, store: { file: string } | 'postgres') {
  const env = { ...ENCRYPTION, ...(store !== 'postgres' && { AIRFLOW_WATCHER_STORE_URI: `sqlite:///${store.file}` }) };
  const files = { 'watcher.yaml': stringify(settings) };
  return startTestBridge(
    { url: NO_DATABASE },
    { now, env, files, synced: false, ...(store === 'postgres' && { store }) },
  );
}

async function answersOf({ admin, services }: TestBridge, urls: string[]) {
  await services.findings.evaluate();
  const answers: Record<string, unknown> = {};
  for (const url of urls) {
    const [path, search] = url.split('?');
    answers[url] = await admin.data(path, Object.fromEntries(new URLSearchParams(search)));
  }
  return answers;
}

function runCommand({ env, cwd }: TestBridge, ...args: string[]) {
  const program = ['--import', import.meta.resolve('tsx'), join(repoRoot, 'bridge/src/cli/airflow-watcher.ts')];
  return promisify(execFile)(process.execPath, [...program, ...args], { env, cwd });
}

test('the backup and restore commands carry something of every kind from one running bridge to another', async () => {
  const { bridge } = await useEverything();
  const file = await temporaryFile();
  expect((await runCommand(bridge, 'backup', file)).stdout).toContain(file);
  const backup = gzipSync(readFileSync(file), { level: 9 });
  const emptyTables = Object.entries(countRows(file)).filter(([, rows]) => rows === 0);
  expect(emptyTables, 'Use the feature in use-everything.ts').toEqual([]);

  const circumstances = { now: bridge.now, settings: settingsWith(NO_DATABASE) };
  const other = await openAlone(circumstances, { file: await temporaryFile() });
  await expect(runCommand(other, 'restore', file)).rejects.toThrow('--yes');
  await runCommand(other, 'restore', file, '--yes');
  await other.restart();
  const answers = await answersOf(other, Object.keys(SHOWN));
  for (const [url, text] of Object.entries(SHOWN)) expect(JSON.stringify(answers[url]), url).toContain(text);

  if (process.env.SAVE_STORE) {
    const { name } = await bridge.services.store.reader('watcher_migrations').orderBy('id', 'desc').first();
    writeFileSync(join(FOLDER, `${name}.db.gz`), backup, { flag: 'wx' });
    writeFileSync(join(FOLDER, `${name}.json.gz`), gzipSync(JSON.stringify({ ...circumstances, answers })));
  }
});

test('there are saved stores', () => expect(SAVED).toContain('007-costs'));

describe.each(SAVED)('the store saved at %s', (name) => {
  const unpack = (ending: string) => gunzipSync(readFileSync(join(FOLDER, `${name}.${ending}.gz`)));
  const { answers, ...circumstances } = JSON.parse(unpack('json').toString());

  async function unpackStore() {
    const file = await temporaryFile();
    writeFileSync(file, unpack('db'));
    return file;
  }

  test('opens in place, with every row and the same answers', async () => {
    const file = await unpackStore();
    const rows = countRows(file);
    const bridge = await openAlone(circumstances, { file });
    expect(countRows(file)).toMatchObject(rows);
    expect(await answersOf(bridge, Object.keys(answers))).toMatchObject(answers);
  });

  test('restores into PostgreSQL, with the same answers', async () => {
    const bridge = await openAlone(circumstances, 'postgres');
    await restoreStore(bridge.services.config.store.target, await unpackStore());
    await bridge.restart();
    expect(await answersOf(bridge, Object.keys(answers))).toMatchObject(answers);
  });
});
