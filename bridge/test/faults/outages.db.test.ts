import { beforeAll, describe, expect, test } from 'vitest';
import { startRelay } from '../connection/relay.ts';
import { ago, createAirflowDb, NOW, startTestBridge } from '../support/index.ts';
import { addFailure, listedFailures } from './history.ts';

let db;
let relay;
let bridge;
let failures = 0;

beforeAll(async () => {
  db = await createAirflowDb();
  await db.setHeartbeat('scheduler', NOW);
  await addFailure(db, 'before', ago({ days: 3 }));
  relay = await startRelay(db.port);
  const url = db.url.replace(`:${db.port}/`, `:${relay.port}/`);
  bridge = await startTestBridge({ url }, { env: { AIRFLOW_WATCHER_QUERY_TIMEOUT_MS: '2000' } });
});

/** A loaded machine can make a sound query run out of its short time, and then the next pass succeeds. */
async function syncUntilFresh() {
  await expect.poll(() => bridge.sync().then(() => bridge.api.data('/sync/status'))).toMatchObject({ stale: false });
}

async function expectBlindButServing(cause: RegExp) {
  const health = await bridge.api.get('/health');
  expect([health.status, health.data.status]).toEqual([503, 'unknown']);
  expect(health.body.freshness).toMatchObject({ stale: true, problem: expect.stringMatching(cause) });
  const { components } = await bridge.api.data('/components');
  expect(components.map((component) => component.status)).toEqual(['unhealthy', 'unknown', 'unknown', 'unknown']);
  expect(await listedFailures(bridge)).toContain('before: prepare');
}

async function expectRecovery() {
  const runId = `after-${++failures}`;
  await addFailure(db, runId, ago({ days: 2, minutes: failures }));
  await syncUntilFresh();
  expect(await listedFailures(bridge)).toContain(`${runId}: prepare`);
  expect((await bridge.api.get('/health')).data.status).toBe('healthy');
}

describe("Airflow's database", () => {
  test('restarts', async () => {
    await syncUntilFresh();
    await db.stop();
    await bridge.sync();
    await expectBlindButServing(/Airflow's database/);
    await db.start();
    await expectRecovery();
  });

  test('is away while the bridge restarts', async () => {
    await db.stop();
    await bridge.restart();
    await bridge.sync();
    await expectBlindButServing(/Airflow's database/);
    await db.start();
    await expectRecovery();
  });

  test('hangs', async () => {
    relay.freeze();
    await bridge.sync();
    await expectBlindButServing(/Airflow's database/);
    relay.thaw();
    await expectRecovery();
  });

  test('has a table locked', async () => {
    const migration = await db.knex.transaction();
    await migration.raw('lock table task_instance nowait');
    await bridge.sync();
    await expectBlindButServing(/time|lock/);
    await migration.rollback();
    await expectRecovery();
  });

  test('can be altered between two polls', async () => {
    await db.knex.raw("set lock_timeout = '20s'; alter table dag_run add column added_by_a_migration int");
    await expectRecovery();
  });

  test('is not called healthy when the sync has fallen silent', async () => {
    bridge.advance(21_000);
    expect((await bridge.api.get('/health')).data.status).toBe('unknown');
    await db.setHeartbeat('scheduler', bridge.now);
    await expectRecovery();
  });

  test('holds a malformed serialized DAG', async () => {
    const { data } = await db.knex('serialized_dag').where({ dag_id: 'sales_orders' }).first();
    const rewrite = (text, hash) =>
      db.knex('serialized_dag').where({ dag_id: 'sales_orders' }).update({ data: text, dag_hash: hash });
    const measured = async () => (await bridge.api.data('/dags/complexity')).dags.map((dag) => dag.dag_id);

    await rewrite('{"dag": {"tasks": 7}}', 'broken');
    await syncUntilFresh();
    expect(await measured()).toHaveLength(7);
    expect(await measured()).not.toContain('sales_orders');
    expect((await bridge.api.get('/dags/sales_orders/graph')).status).toBe(404);

    await rewrite(data, 'mended');
    await syncUntilFresh();
    expect(await measured()).toContain('sales_orders');
  });
});

test("the store's disk fills up", async () => {
  const store = bridge.services.store.db;
  const [{ page_count: pages }] = await store.raw('pragma page_count');
  await store.raw(`pragma max_page_count = ${pages}`);
  const tasks = Array.from({ length: 300 }, (_, mapIndex) => ({
    taskId: 'notify'.padEnd(200, '_'),
    mapIndex,
    state: 'failed',
  }));
  await db.addRun({ dagId: 'weather_alerts', runId: 'large', state: 'failed', endAt: ago({ days: 2 }), tasks });
  await bridge.sync();

  const health = await bridge.api.get('/health');
  expect([health.data.status, health.body.freshness.problem]).toEqual([
    'unknown',
    expect.stringContaining('its own store'),
  ]);
  expect(await listedFailures(bridge)).toContain('before: prepare');

  await store.raw('pragma max_page_count = 1000000');
  await expectRecovery();
  const {
    failures: [run],
  } = await bridge.api.data('/failures', { dag_id: 'weather_alerts', hours: 72 });
  expect(run.failed_task_count).toBe(300);
});
