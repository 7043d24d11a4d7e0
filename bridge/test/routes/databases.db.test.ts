import { describe, expect, it } from 'vitest';
import { ago, createAirflowDb, startServer, startTestBridge, type TestBridge } from '../support/index.ts';
import { READER } from '../support/servers/engine.ts';

const failure = (runId: string, minutes = 5) => ({
  dagId: 'weather_ingest',
  runId,
  state: 'failed',
  endAt: ago({ minutes }),
});

/** The cause as a person reads it, once data routes have been seen to refuse instead of answering with nothing. */
async function causeOfRefusal(bridge: TestBridge): Promise<string> {
  const { problem } = await bridge.api.data('/sync/status');
  for (const client of [bridge.api, bridge.admin]) {
    const response = await client.get('/failures');
    expect(response.status).toBe(503);
    expect(response.body.message).toContain(problem);
  }
  return problem;
}

describe('a database that Watcher cannot use', () => {
  it.each(['postgres', 'mysql', 'sqlite'] as const)("on %s is named as not being Airflow's", async (dialect) => {
    const server = await startServer(dialect);
    await server.knex.schema.createTable('orders', (table) => table.increments());
    expect(await causeOfRefusal(await startTestBridge({ url: server.url() }))).toMatch(
      /not an Airflow metadata database/,
    );
  });

  it('is named as too old, and is read once it has been migrated', async () => {
    const db = await createAirflowDb({ version: '2.7' });
    await db.addRun(failure('before'));
    // The column that 2.7's migrations add last.
    await db.knex.raw('alter table slot_pool rename include_deferred to not_yet');
    const bridge = await startTestBridge(db);
    expect(await causeOfRefusal(bridge)).toMatch(/older than 2\.7/);

    await db.knex.raw('alter table slot_pool rename not_yet to include_deferred');
    await bridge.sync();
    expect(await bridge.api.data('/failures')).toMatchObject({ count: 1 });
  });

  it('is named by the table that the user may not read', async () => {
    const db = await createAirflowDb();
    await db.knex.raw(`revoke select on task_instance from ${READER.user}`);
    expect(await causeOfRefusal(await startTestBridge(db))).toMatch(/task_instance.*SELECT/);
  });
});

describe('a database without a record of misses', () => {
  it.each([
    ['2.11', 'sla_miss'],
    ['3', 'deadline'],
  ] as const)('on Airflow %s gives zeros and says why', async (version, table) => {
    const db = await createAirflowDb({ version, dialect: 'sqlite' });
    await db.knex.schema.dropTable(table);
    const bridge = await startTestBridge(db);
    expect(await bridge.api.data('/sla/misses')).toMatchObject({ sla_misses: [], count: 0 });
    expect(await bridge.api.data('/sla/stats')).toMatchObject({
      total_sla_misses: 0,
      top_dags_with_misses: [],
      top_tasks_with_misses: [],
      message: expect.stringMatching(/SLA|deadline/),
    });
  });
});

describe('a read replica', () => {
  it('takes the monitoring queries, and leaves permissions to the primary', async () => {
    const [primary, replica] = [await createAirflowDb(), await createAirflowDb()];
    await primary.addRun(failure('on-the-primary'));
    await replica.addRun({ ...failure('on-the-replica'), tasks: [{ taskId: 'fetch' }] });
    const user = await primary.addUser('not_yet_replicated', { read: ['weather_ingest'] });
    await primary.knex.raw(`revoke select on dag_run, task_instance, serialized_dag from ${READER.user}`);
    const bridge = await startTestBridge(primary, { env: { AIRFLOW_WATCHER_DB_READ_URI: replica.url } });

    expect((await bridge.user(user).data('/failures')).failures).toMatchObject([{ run_id: 'on-the-replica' }]);
    expect((await bridge.api.data('/dags/weather_ingest/runs/on-the-replica/tasks')).tasks).toHaveLength(1);
    const healthz = async () => (await fetch(`${bridge.url}/healthz`)).json();
    expect(await healthz()).toMatchObject({ status: 'ok', db_connected: true, read_db_connected: true });

    await replica.stop();
    bridge.advance(10_000);
    await expect.poll(healthz).toMatchObject({ status: 'degraded', db_connected: true, read_db_connected: false });
  });
});

describe('a schema other than the default', () => {
  it.each(['2.11', '3'] as const)(
    'is read on Airflow %s, and a table of the same name outside it is not',
    async (version) => {
      const db = await createAirflowDb({ version });
      const run = await db.addRun({ ...failure('moved'), tasks: [{ taskId: 'fetch', state: 'failed' }] });
      await db.addSlaMiss(run, { taskId: 'fetch', at: ago({ minutes: 5 }) });
      const user = await db.addUser('ana', { read: ['weather_ingest', 'weather_report'] });
      await db.knex.raw(
        'alter schema public rename to "Air flow"; create schema public; create table public.dag_run (id int)',
      );
      const bridge = await startTestBridge(db, { env: { AIRFLOW__DATABASE__SQL_ALCHEMY_SCHEMA: 'Air flow' } });

      const ana = bridge.user(user);
      expect(await ana.data('/health/weather_ingest')).toMatchObject({
        recent_failures: [{ failed_task_count: 1 }],
        sla_miss_count: 1,
      });
      expect(await ana.data('/dependencies/cross-dag')).toMatchObject({ count: 1 });
      expect(await ana.data('/sync/status')).toMatchObject({ stale: false, problem: null });
    },
  );
});

describe.each(['postgres', 'mysql'] as const)('an outage of %s', (dialect) => {
  it('leaves the last data, marked stale, across a restart, and ends by itself', async () => {
    const db = await createAirflowDb({ dialect });
    await db.setHeartbeat('scheduler', ago({ seconds: 1 }));
    await db.addRun(failure('before'));
    const bridge = await startTestBridge(db);
    await db.stop();

    for (const step of [() => {}, () => bridge.restart()]) {
      await step();
      await bridge.sync();
      expect(await bridge.api.data('/failures')).toMatchObject({ count: 1 });
      expect(await bridge.api.data('/sync/status')).toMatchObject({
        stale: true,
        synced_at: '2026-03-18T12:00:00+00:00',
      });
      expect(await bridge.api.get('/health')).toMatchObject({ status: 503, data: { status: 'unknown' } });
      const [database, scheduler] = (await bridge.api.data('/components')).components;
      expect([database.status, scheduler.status]).toEqual(['unhealthy', 'unknown']);
    }

    await db.start();
    await db.addRun(failure('during', 1));
    await bridge.sync();
    expect(await bridge.api.data('/failures')).toMatchObject({ count: 2 });
    expect(await bridge.api.data('/health')).toMatchObject({ status: 'healthy' });
  });
});

describe('POST /cache/invalidate', () => {
  it('makes the next answer reflect the database, for a restricted key too', async () => {
    const db = await createAirflowDb({ dialect: 'sqlite' });
    const marked = await db.addRun(failure('marked-success', 30));
    const bridge = await startTestBridge(db, { keys: { weather: ['weather_ingest'] } });
    const key = bridge.key('weather');
    await key.data('/failures');
    await db.updateRun(marked, { state: 'success' });
    await db.addRun(failure('new'));

    expect((await key.post('/cache/invalidate')).data).toMatchObject({ cleared: true });
    expect((await key.data('/failures')).failures).toMatchObject([{ run_id: 'new' }]);
  });
});
