import { beforeAll, describe, expect, test } from 'vitest';
import { openUrl, selectOne } from '../../../test/connection/open-url.ts';
import { startRelay } from '../../../test/connection/relay.ts';
import { READER } from '../../../test/support/servers/engine.ts';
import { startServer, type TestServer } from '../../../test/support/servers/start-server.ts';
import { formatInstant } from '../../support/time.ts';
import type { AirflowDatabase } from '../database.ts';

// The test servers run at UTC-03:30, and this process at UTC+05:45.
const TIME_TYPES = { postgres: 'timestamptz', mysql: 'timestamp(6)', sqlite: 'timestamp' };
const LOCKS = { postgres: 'lock table dag_run', mysql: 'lock tables dag_run write', sqlite: 'begin exclusive' };
const ENDLESS = {
  postgres: '(select count(*) from generate_series(1, 100000) a, generate_series(1, 1000000) b)',
  mysql: '(select sum(a.seq ^ b.seq) from seq_1_to_1000000 a, seq_1_to_1000000 b)',
};

describe.each(['postgres', 'mysql', 'sqlite'] as const)('on %s', (dialect) => {
  let server: TestServer;
  let database: AirflowDatabase;
  const readIds = (from = database) => from.read(from.from('dag_run').select('id').orderBy('id'));
  const IDS = [{ id: 1 }, { id: 2 }, { id: 3 }];

  beforeAll(async () => {
    server = await startServer(dialect);
    await server.knex.raw(
      `create table dag_run (id bigint, dag_id varchar(250), end_date ${TIME_TYPES[dialect]} null)`,
    );
    await server.knex('dag_run').insert([
      { id: 1, dag_id: "it's \\ ? 天気 🌧", end_date: '2026-03-08 05:30:00.000000' },
      { id: 2, dag_id: 'sales', end_date: '2026-03-08 05:30:00.000001' },
      { id: 3, dag_id: 'sales', end_date: null },
    ]);
    await server.addReader();
    database = openUrl(server.url(READER));
  });

  test('reads times in UTC, to the microsecond', async () => {
    const rows = await database.read(database.from('dag_run').select('end_date').orderBy('id'));
    expect(rows.map((row) => formatInstant(database.toInstant(row.end_date)))).toEqual([
      '2026-03-08T05:30:00+00:00',
      '2026-03-08T05:30:00.000001+00:00',
      null,
    ]);
  });

  test('compares a bound time to the microsecond', async () => {
    const instant = Date.parse('2026-03-08T05:30:00Z');
    const where = (operator, at) =>
      database.read(database.from('dag_run').select('id').where('end_date', operator, database.bindInstant(at)));
    expect(await where('=', instant)).toEqual([{ id: 1 }]);
    expect(await where('>', instant)).toEqual([{ id: 2 }]);
    expect(await where('>', instant + 0.001)).toEqual([]);
  });

  test('gives counts and sums as numbers, and counts the rows it read', async () => {
    const before = database.rowsRead;
    expect(await database.read(database.from('dag_run').count({ runs: '*' }).sum({ ids: 'id' }))).toEqual([
      { runs: 3, ids: 6 },
    ]);
    await readIds();
    expect(database.rowsRead - before).toBe(4);
  });

  test('keeps text as text', async () => {
    const query = database.from('dag_run').select('dag_id').where('dag_id', "it's \\ ? 天気 🌧");
    expect(await database.read(query)).toEqual([{ dag_id: "it's \\ ? 天気 🌧" }]);
  });

  test('lists the columns', async () => {
    expect(await database.listColumns()).toEqual(new Map([['dag_run', new Set(['id', 'dag_id', 'end_date'])]]));
  });

  test('cannot write, even as the owner', async () => {
    const owner = openUrl(server.url());
    await expect(owner.read(owner.from('dag_run').delete())).rejects.toMatchObject({ fault: 'denied' });
    await expect(owner.from('dag_run').delete()).rejects.toThrow();
    expect(await readIds(owner)).toEqual(IDS);
  });

  test('names a missing table or column as such, without the SQL', async () => {
    for (const query of [database.from('no_table'), database.from('dag_run as r').select('r.no_column')]) {
      const error = await database.read(query).catch((failure) => failure);
      expect(error.fault).toBe('schema');
      expect(error.message).not.toMatch(/select|no_table|no_column/i);
    }
  });

  test('gives up on a locked table, and reads again once it is free', async () => {
    const impatient = openUrl(server.url(READER), { queryTimeoutMs: 300 });
    const holder = await server.knex.client.acquireConnection();
    const hold = (sql) => server.knex.raw(sql).connection(holder);
    if (dialect === 'postgres') await hold('begin');
    await hold(LOCKS[dialect]);
    await expect(readIds(impatient)).rejects.toMatchObject({ fault: 'timeout' });
    await hold(dialect === 'mysql' ? 'unlock tables' : 'rollback');
    await server.knex.client.releaseConnection(holder);
    await expect.poll(() => readIds(impatient)).toEqual(IDS);
  });

  test('serves more reads at once than it has connections', async () => {
    expect(await Promise.all(Array.from({ length: 20 }, () => readIds()))).toEqual(Array(20).fill(IDS));
  });

  test('refuses to read once closed', async () => {
    const closed = openUrl(server.url(READER));
    await closed.close();
    await expect(readIds(closed)).rejects.toMatchObject({ fault: 'unreachable' });
  });

  if (dialect === 'sqlite') {
    test.each([
      [() => `${server.url()}.missing`, 'cannot be opened'],
      [() => `${server.url()}.missing/airflow.db`, 'cannot be opened'],
      [() => `sqlite:///${import.meta.filename}`, 'not an SQLite database'],
    ])('says what is wrong with the file (%#)', async (url, cause) => {
      await expect(readIds(openUrl(url()))).rejects.toThrow(cause);
    });
    return;
  }

  const through = (relay) => server.url(READER).replace(`:${server.port}/`, `:${relay.port}/`);

  async function openThreeConnections(remote) {
    const sessionId = () => selectOne(remote, dialect === 'mysql' ? 'connection_id()' : 'pg_backend_pid()');
    await expect.poll(async () => new Set(await Promise.all([sessionId(), sessionId(), sessionId()])).size).toBe(3);
  }

  test('has the server stop a query that takes too long', async () => {
    const impatient = openUrl(server.url(READER), { queryTimeoutMs: 200 });
    const outcome = () => selectOne(impatient, ENDLESS[dialect]).catch((error) => error.message);
    await expect.poll(outcome).toContain('ran out of time');
  });

  test('leaves out, and names as denied, a table that the user may not read', async () => {
    await server.knex.raw('create table private (id int)');
    await server.knex.raw(`create user narrow ${dialect === 'mysql' ? 'identified by' : 'password'} 'p@ss%w#rd/'`);
    await server.knex.raw('grant select (id) on dag_run to narrow');
    await server.knex.raw('grant insert on private to narrow');
    const narrow = openUrl(server.url({ user: 'narrow', password: 'p@ss%w#rd/' }));
    expect(await narrow.listColumns()).toEqual(new Map([['dag_run', new Set(['id'])]]));
    await expect(narrow.read(narrow.from('private'))).rejects.toMatchObject({ fault: 'denied' });
  });

  test('names a wrong password or database, and repeats neither', async () => {
    const error = await readIds(openUrl(server.url({ ...READER, password: 'hunter2' }))).catch((failure) => failure);
    expect(error).toMatchObject({ fault: 'denied', message: expect.stringContaining('refused the login') });
    expect(error.message).not.toMatch(/hunter2|127\.0\.0\.1/);
    await expect(readIds(openUrl(`${server.url()}_typo`))).rejects.toThrow('no database of the configured name');
  });

  test('gives up on a server that hangs, and recovers', async () => {
    const relay = await startRelay(server.port);
    const remote = openUrl(through(relay), { queryTimeoutMs: 200 });
    await expect.poll(() => readIds(remote)).toEqual(IDS);
    relay.freeze();
    await expect(readIds(remote)).rejects.toThrow('did not answer in time');
    expect(await remote.ping()).toBe(false);
    relay.thaw();
    await expect.poll(() => readIds(remote)).toEqual(IDS);
  });

  test('closes while the server hangs', async () => {
    const relay = await startRelay(server.port);
    const remote = openUrl(through(relay));
    await openThreeConnections(remote);
    relay.freeze();
    const pending = readIds(remote).catch((error) => error);
    await remote.close();
    expect(await pending).toMatchObject({ fault: 'unreachable' });
  });

  test('repeats a read whose kept connections had died', async () => {
    const relay = await startRelay(server.port);
    const remote = openUrl(through(relay), { poolSize: 3 });
    await openThreeConnections(remote);
    relay.forget();
    expect(await readIds(remote)).toEqual(IDS);
  });

  if (dialect === 'mysql') {
    test('connects through a Unix socket', async () => {
      const socket = await selectOne(database, '@@socket');
      const local = openUrl(`mysql://root@/airflow?unix_socket=${socket}`);
      expect(await readIds(local)).toEqual(IDS);
    });

    test("is not misled by the server's SQL mode or autocommit", async () => {
      await server.knex.raw("set global sql_mode = 'NO_BACKSLASH_ESCAPES,ANSI_QUOTES', global autocommit = 0");
      const fresh = openUrl(server.url(READER));
      expect(await fresh.read(fresh.from('dag_run').select('id').where('dag_id', "it's \\ ? 天気 🌧"))).toHaveLength(1);
      expect(await selectOne(fresh, '@@in_transaction')).toBe(0);
    });
  }

  test('opens during an outage, and recovers after a restart', async () => {
    await readIds();
    await server.stop();
    const openedLate = openUrl(server.url(READER));
    await expect(readIds()).rejects.toMatchObject({ fault: 'unreachable' });
    expect(await openedLate.ping()).toBe(false);
    await server.start();
    expect(await readIds()).toEqual(IDS);
    expect(await openedLate.ping()).toBe(true);
  });
});
