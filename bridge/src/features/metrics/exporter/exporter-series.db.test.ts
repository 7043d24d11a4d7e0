import { beforeAll, describe, expect, test } from 'vitest';
import {
  type AirflowDb,
  ago,
  createAirflowDb,
  startTestBridge,
  type TestBridge,
} from '../../../../test/support/index.ts';
import type { SeededRun } from '../../../../test/support/seed/run-seeds.ts';
import { MINUTE } from '../../../support/time.ts';
import { scrape } from '../fixtures/scrape.ts';

const DAG = 'dag_id="weather_ingest"';
const OWNER = 'owner="weather, data-eng"';
const runs = (status: string, name = 'status') =>
  `airflow_dag_${name}{${DAG},${OWNER},status="${status}",paused="false"}`;
const tasks = (taskId: string, status: string) =>
  `airflow_task_status{${DAG},task_id="${taskId}",${OWNER},status="${status}"}`;

describe.each(['sqlite', 'postgres'] as const)('on a %s store', (store) => {
  let db: AirflowDb;
  let bridge: TestBridge;
  let failed: SeededRun;
  let running: SeededRun;

  /** Counting goes on between polls, so this polls until it shows. */
  const valuesAfterPolls = () =>
    expect.poll(async () => {
      bridge.advance(1000);
      await bridge.sync();
      return (await scrape(bridge, '/admin/metrics/', bridge.anonymous('plugin'))).values;
    });

  beforeAll(async () => {
    db = await createAirflowDb({ dialect: 'sqlite' });
    const dagId = 'weather_ingest';
    const mapped = [0, 1].map((mapIndex) => ({ taskId: 'parse', mapIndex }));
    await db.addRun({ dagId, endAt: ago({ days: 40 }), tasks: [{ taskId: 'fetch' }, ...mapped] });
    failed = await db.addRun({
      dagId,
      state: 'failed',
      endAt: ago({ days: 3 }),
      tasks: [{ taskId: 'fetch', state: 'failed' }],
    });
    running = await db.addRun({
      dagId,
      state: 'running',
      startAt: ago({ hours: 25 }),
      tasks: [
        { taskId: 'fetch', endAt: ago({ hours: 24 }) },
        { taskId: 'parse', state: 'running' },
        { taskId: 'load', state: null },
      ],
    });
    await db.addRun({ dagId: 'sales_export', endAt: ago({ hours: 1 }), tasks: [{ taskId: 'export' }] });
    await db.removeDagFile('sales_export');
    bridge = await startTestBridge(db, { store, env: { AIRFLOW_WATCHER_EXPORTER_ENABLED: 'true' } });
  });

  test("gives airflow-exporter's four gauges, and none for a removed DAG", async () => {
    await expect
      .poll(async () => (await scrape(bridge, '/admin/metrics/')).values)
      .toEqual({
        [runs('success')]: 1,
        [runs('failed')]: 1,
        [runs('running')]: 1,
        [runs('queued', 'last_status')]: 0,
        [runs('running', 'last_status')]: 1,
        [runs('success', 'last_status')]: 0,
        [runs('failed', 'last_status')]: 0,
        [`airflow_dag_run_duration{${DAG}}`]: 25 * 3600,
        [tasks('fetch', 'success')]: 2,
        [tasks('fetch', 'failed')]: 1,
        [tasks('parse', 'success')]: 2,
        [tasks('parse', 'running')]: 1,
        [tasks('load', 'none')]: 1,
      });
    const user = bridge.granted('sales', { read: ['sales_orders'] });
    expect(await scrape(bridge, '/admin/metrics/', user)).toMatchObject({
      status: 200,
      text: expect.not.stringContaining('weather'),
    });
  });

  test("a run that ends is added without counting the DAG's past again", async () => {
    let recounts = 0;
    bridge.services.store.reader.on('query', ({ sql }) => {
      if (sql.includes('coalesce(end_at, 0)') && sql.includes('task_spans')) recounts++;
    });
    bridge.advance(MINUTE);
    const ended = { state: 'success', endAt: bridge.now };
    for (const taskId of ['parse', 'load']) await db.updateTask({ ...running, taskId }, ended);
    await db.updateRun(running, ended);
    await valuesAfterPolls().toMatchObject({
      [runs('success')]: 2,
      [tasks('fetch', 'success')]: 2,
      [tasks('parse', 'success')]: 3,
      [tasks('load', 'success')]: 1,
    });
    expect(recounts).toBe(0);
  });

  test('a run that is marked successful, and then deleted, changes the counts', async () => {
    await db.updateTask({ ...failed, taskId: 'fetch' }, { state: 'success' });
    await db.updateRun(failed, { state: 'success' });
    await valuesAfterPolls().toMatchObject({ [runs('success')]: 3, [tasks('fetch', 'success')]: 3 });
    expect((await scrape(bridge, '/admin/metrics/')).values[runs('failed')]).toBeUndefined();
    await db.deleteRun(failed);
    await valuesAfterPolls().toMatchObject({ [runs('success')]: 2, [tasks('fetch', 'success')]: 2 });
  });

  test('a DAG with more runs than one read holds is counted whole', async () => {
    const row = await db.knex('dag_run').where({ id: running.id }).first();
    for (let index = 1; index <= 520; index++) {
      await db.knex('dag_run').insert({ ...row, id: 100 + index, run_id: `copy_${index}`, logical_date: null });
    }
    await valuesAfterPolls().toMatchObject({ [runs('success')]: 522 });
  });
});
