import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { parseDatabaseUrl } from '../../src/config/database-url.ts';
import { openStore } from '../../src/store/store.ts';
import { MINUTE, SECOND } from '../../src/support/time.ts';
import { folderWith } from '../config-files.ts';
import { type AirflowDb, createAirflowDb } from '../support/index.ts';
import { doctor, nobodyListens } from './site.ts';

const page = readFileSync(new URL('../../../docs/databases.md', import.meta.url), 'utf8');
const [postgres, mysql] = [...page.matchAll(/```sql\n(.*?)```/gs)].map(([, sql]) => sql.replaceAll('watcher', 'least'));

async function grantAsDocumented({ dialect, knex }: AirflowDb) {
  if (dialect === 'postgres') return void (await knex.raw(postgres));
  const [createUser, listGrants] = mysql.split(';\n');
  await knex.raw(createUser);
  for (const row of (await knex.raw(listGrants))[0]) await knex.raw(Object.values(row)[0]);
}

const changed = (url: string, parts: object) => Object.assign(new URL(url), parts).href;
const asLeast = (url: string) => changed(url, { username: 'least', password: 'password' });
const makeStore = (url: string) => openStore(parseDatabaseUrl(url, { cwd: '/', warn() {} }));

describe.each([
  ['postgres', '2.11'],
  ['postgres', '3'],
  ['mysql', '3'],
])('on %s with Airflow %s', (dialect, version) => {
  let db: AirflowDb;
  let DB_URI: string;
  beforeAll(async () => {
    db = await createAirflowDb({ dialect, version });
    await grantAsDocumented(db);
    DB_URI = asLeast(db.url);
  });

  test('the documented grants open all that Watcher reads, and nothing that it should not', async () => {
    const { of } = await doctor({ DB_URI, DB_READ_URI: DB_URI });
    expect(of('grants')).toMatch(/^ok: Can read all \d\d tables[^\n]*$/);
    expect(of('replica')).toMatch(/^ok/);
    expect(of('airflow-version')).toContain(`ok: The database is that of Airflow ${version[0]}`);
    expect(of('database-clock')).toMatch(/^ok/);
  });

  test('names each table that is withheld, with statements that mend it', async () => {
    for (const table of ['job', 'log', 'ab_view_menu']) await db.knex.raw(`revoke select on ${table} from least`);
    const { of } = await doctor({ DB_URI });
    expect(of('grants').split('\n')).toEqual([
      expect.stringMatching(/^failed: Cannot read job, so the bridge gets no data/),
      expect.stringMatching(/^warning: Cannot read log, so changes made by hand/),
      expect.stringMatching(/^failed: Cannot read ab_view_menu, so users/),
    ]);
    expect(of('airflow-version')).toMatch(/^unchecked/);

    for (const [statement] of of('grants').matchAll(/GRANT [^;]+/g)) await db.knex.raw(statement);
    expect((await doctor({ DB_URI })).of('grants')).toMatch(/^ok[^\n]*$/);
  });

  test('warns of a user who may write, or read secrets', async () => {
    expect((await doctor({ DB_URI: db.ownerUrl })).of('grants')).toContain(
      "warning: The database user may change Airflow's",
    );
    expect((await doctor({ DB_URI: db.url })).of('grants')).toContain(
      'warning: The database user may read connection,',
    );
    await db.knex.raw('grant delete on dag_run to least');
    await db.knex.raw('grant update (is_paused) on dag to least');
    expect((await doctor({ DB_URI })).of('grants')).toContain('may change dag, dag_run.');
  });

  test('a refused login fails, keeps its password, and leaves what rests on it unchecked', async () => {
    const { of, results } = await doctor({ DB_URI: changed(DB_URI, { password: 'hunter2' }) });
    expect(of('database')).toMatch(/^failed: .*refused the login.*Correct the user and password/);
    for (const check of ['grants', 'airflow-version', 'database-clock']) expect(of(check)).toMatch(/^unchecked/);
    expect(of('store')).toMatch(/^ok/);
    expect(JSON.stringify(results)).not.toContain('hunter2');
  });

  test('tells of each data source by itself', async () => {
    const urls = { sound: DB_URI, refused: changed(DB_URI, { password: 'hunter2' }) };
    const files = {
      'watcher.yaml': JSON.stringify({ data_sources: Object.entries(urls).map(([name, url]) => ({ name, url })) }),
    };
    const { of, results } = await doctor({ DB_URI }, {}, files);
    expect(of('data-source:sound')).toMatch(/^ok: sound: can read \d+ tables/);
    expect(of('data-source:refused')).toMatch(/^failed: refused: The source refused the login/);
    expect(JSON.stringify(results)).not.toContain('hunter2');
  });

  test('a clock that is off warns, and fails from the heartbeat timeout on', async () => {
    const off = async (ms: number) => (await doctor({ DB_URI }, { clock: () => Date.now() + ms })).of('database-clock');
    expect(await off(25 * SECOND)).toMatch(/^warning: .* s behind/);
    expect(await off(-10 * MINUTE)).toMatch(/^failed: .* s ahead of .*NTP/);
  });

  if (version === '3')
    test('tells role tables that are withheld from those that another auth manager lacks', async () => {
      const tables = ['user', 'user_role', 'permission', 'permission_view', 'permission_view_role', 'view_menu'];
      for (const table of tables) await db.knex.raw(`revoke select on ab_${table} from least`);
      const status = dialect === 'postgres' ? 'failed' : 'warning';
      expect((await doctor({ DB_URI })).of('grants')).toContain(`${status}: Cannot read ab_user,`);
      if (dialect !== 'postgres') return;
      await db.knex.raw('drop table ab_user cascade');
      expect((await doctor({ DB_URI })).of('grants')).toMatch(/^ok/);
    });

  if (version === '2.11') {
    test("names a database that is not there, one that is not Airflow's, and a replica that is away", async () => {
      const DB_READ_URI = changed(DB_URI, { port: new URL(await nobodyListens()).port });
      const absent = await doctor({ DB_URI: changed(DB_URI, { pathname: '/nothing' }), DB_READ_URI });
      expect(absent.of('database')).toMatch(/^failed: The server has no database/);
      expect(absent.of('replica')).toMatch(/^failed: .*not accepting connections.*DB_READ_URI/);
      const other = await doctor({ DB_URI: changed(DB_URI, { pathname: '/postgres' }) });
      expect(other.of('grants')).toMatch(/^failed: Cannot read any of Airflow's main tables/);
    });

    test('judges a PostgreSQL store without setting it up', async () => {
      await db.knex.raw('create database watcher');
      const STORE_URI = changed(db.ownerUrl, { pathname: '/watcher' });
      const storeAt = async (url: string) => (await doctor({ DB_URI, STORE_URI: url })).of('store');
      expect(await storeAt(asLeast(STORE_URI))).toMatch(/^failed: .*may not create tables/);
      expect(await storeAt(db.ownerUrl)).toMatch(/^warning: .*also holds Airflow's tables/);
      expect(await storeAt(changed(STORE_URI, { password: 'wrong' }))).toMatch(/^failed: .*authentication failed/);
      for (const _time of [1, 2]) expect(await storeAt(STORE_URI)).toMatch(/^ok: .* is new/);
      await (await makeStore(STORE_URI)).close();
      expect(await storeAt(STORE_URI)).toMatch(/^ok: .* is up to date/);
    });

    test('fails on an Airflow older than 2.7', async () => {
      await db.knex.raw('alter table slot_pool drop column include_deferred');
      expect((await doctor({ DB_URI })).of('airflow-version')).toMatch(/^failed: .*older than 2\.7/);
    });
  }
});

describe('an SQLite store', () => {
  test('is not created', async () => {
    const { of, cwd } = await doctor({});
    expect(of('store')).toMatch(/^ok: .* is new/);
    expect(existsSync(join(cwd, 'watcher'))).toBe(false);
  });

  test('of an earlier or a later release is named, and left as it is', async () => {
    const folder = folderWith({});
    const file = join(folder, 'watcher.db');
    const STORE_URI = `sqlite:///${file}`;
    const store = await makeStore(STORE_URI);
    await store.db('watcher_migrations').insert({ name: '999-later' });
    expect((await doctor({ STORE_URI })).of('store')).toMatch(/^failed: .*newer release of Watcher \(999-later\)/);
    await store.db('watcher_migrations').whereIn('name', ['999-later', '007-costs']).delete();
    await store.close();

    const before = readFileSync(file);
    expect((await doctor({ STORE_URI })).of('store')).toMatch(/^ok: .*will apply 007-costs/);
    expect([readdirSync(folder), readFileSync(file).equals(before)]).toEqual([['watcher.db'], true]);
  });

  test('that is damaged, or cannot be made, fails', async () => {
    const files = { 'notes.txt': 'This is not a database. '.repeat(50) };
    const damaged = await doctor({ STORE_URI: 'sqlite:///notes.txt' }, {}, files);
    expect(damaged.of('store')).toMatch(/^failed: Cannot read .*not a database/);
    expect(damaged.of('channels')).toMatch(/^unchecked/);
    const blocked = await doctor({ STORE_URI: 'sqlite:///notes.txt/watcher.db' }, {}, files);
    expect(blocked.of('store')).toMatch(/^failed: .*is not a folder/);
  });
});
