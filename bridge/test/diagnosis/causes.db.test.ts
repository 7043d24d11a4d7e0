import { expect, test } from 'vitest';
import { ago, type Json, NOW, SALES_DAGS } from '../support/index.ts';
import { FETCH_FAILED, openScene } from './scene.ts';

const ingestFailure = { dagId: 'weather_ingest', state: 'failed', dueAt: ago({ hours: 2 }), tasks: FETCH_FAILED };
const sensing = (dagId: string, taskId: string) => ({
  dagId,
  state: 'running',
  startAt: ago({ hours: 2 }),
  tasks: [{ taskId, state: 'up_for_reschedule', startAt: ago({ hours: 2 }) }],
});
const CHAIN = ['weather_ingest', 'weather_report', 'sales_forecast'];

test('follows sensors to the first failure, and stops at the edge of the scope', async () => {
  const { db, bridge, after, findings, health, reader, raw } = await openScene(CHAIN);
  await db.addRun(ingestFailure);
  await db.addRun(sensing('weather_report', 'wait_for_ingest'));
  await db.addRun(sensing('sales_forecast', 'wait_for_weather'));
  await after(0);

  expect(raw('stuck sales_forecast')?.causeKey).toBe('run_failed weather_ingest');
  expect(await health('sales_forecast')).toMatchObject({ reason: 'UPSTREAM_DEPENDENCY_DELAY' });
  const { items } = await bridge.admin.data('/attention');
  expect(items[0]).toMatchObject({ key: 'run_failed weather_ingest', effect_count: 2 });
  expect(items.filter((item: Json) => item.kind === 'stuck')).toEqual([]);

  expect(await findings('stuck', reader(...SALES_DAGS))).toMatchObject([{ cause: null }]);
  expect(await findings('stuck', reader('sales_forecast', 'weather_ingest'))).toMatchObject([{ cause: null }]);
  expect(await health('sales_forecast', reader(...SALES_DAGS))).toMatchObject({ reason: 'STUCK' });
});

test('a failure is no cause where the link does not explain it', async () => {
  const { db, after, findings } = await openScene(CHAIN);
  await db.addRun(ingestFailure);
  const tasks = [{ taskId: 'wait_for_ingest' }, { taskId: 'charts', state: 'failed' }];
  await db.addRun({ dagId: 'weather_report', state: 'failed', endAt: NOW, tasks });
  await after(0);
  expect((await findings('run_failed')).map((finding) => finding.cause)).toEqual([null, null]);
});

test('a failure that holds up 200 DAGs is one entry', async () => {
  const { db, bridge, after } = await openScene(['weather_ingest']);
  await db.addRun(ingestFailure);
  for (let index = 0; index < 200; index++) {
    await db.cloneDag('weather_report', `report_${index}`, { isPaused: false });
    await db.addRun(sensing(`report_${index}`, 'wait_for_ingest'));
  }
  await after(0);
  const { items } = await bridge.admin.data('/attention', { limit: 100 });
  expect(items[0]).toMatchObject({ key: 'run_failed weather_ingest', effect_count: 200 });
  expect(items.filter((item: Json) => item.kind === 'stuck')).toEqual([]);
});

test('a missed deadline of a DAG that never started names the dataset and its failed producer', async () => {
  const { db, after, findings } = await openScene(['weather_ingest', 'sales_export']);
  await db.updateDag('sales_export', { tags: ['deadline:by 13:00 UTC'] });
  await after(0);
  await db.addDatasetEvent({ uri: 's3://sales/orders', at: NOW, queuedFor: ['sales_export'] });
  await db.addRun({ ...ingestFailure, dueAt: NOW });
  await after(61);
  expect(await findings('deadline_missed')).toMatchObject([
    { dag_id: 'sales_export', cause: { key: 'run_failed weather_ingest', dataset: 's3://weather/observations' } },
  ]);
});

test("an import error explains its DAG's missed runs", async () => {
  const { db, after, findings } = await openScene(['sales_orders']);
  await db.addRun({ dagId: 'sales_orders', dueAt: ago({ hours: 2 }) });
  await db.addImportError({ file: 'sales.py', at: ago({ hours: 2 }) });
  await after(0);
  expect(await findings('missed_run')).toMatchObject([{ cause: { kind: 'import_error' } }]);
});

test('a run that succeeded after its upstream failed ran on stale input, for those who may read both', async () => {
  const { db, after, findings, health, reader, run } = await openScene(['sales_export']);
  await db.addRun(ingestFailure);
  await db.addRun({ dagId: 'sales_export', runType: 'dataset_triggered', endAt: ago({ minutes: 30 }) });
  await after(0);
  expect(await findings('stale_input')).toEqual([]);

  const manual = await db.addRun({ dagId: 'sales_export', runType: 'manual', endAt: NOW });
  await after(0);
  expect(await findings('stale_input')).toMatchObject([
    { dag_id: 'sales_export', cause: { key: 'run_failed weather_ingest' } },
  ]);
  expect(await health('sales_export')).toMatchObject({ status: 'degraded', reason: 'RAN_ON_STALE_UPSTREAM' });
  expect((await run(manual)).stale_inputs).toMatchObject([{ dag_id: 'weather_ingest', what: 'failed' }]);
  expect(await health('sales_export', reader(...SALES_DAGS))).toMatchObject({ status: 'healthy' });
  expect((await run(manual, reader(...SALES_DAGS))).stale_inputs).toEqual([]);
});

test('an unfinished upstream makes input stale only when it has delivered nothing since the run before', async () => {
  const { db, after, findings } = await openScene([]);
  const dagId = 'sales_export';
  await db.addRun({ dagId, runType: 'manual', dueAt: ago({ hours: 5 }) });
  await db.addRun({ dagId: 'weather_ingest', dueAt: ago({ hours: 3 }), tasks: [{ taskId: 'load' }] });
  await db.addRun({ dagId: 'weather_ingest', state: 'running', dueAt: ago({ hours: 2 }) });
  await db.addRun({ dagId, runType: 'manual', dueAt: ago({ hours: 1 }) });
  await after(0);
  expect(await findings('stale_input')).toEqual([]);

  await db.addRun({ dagId, runType: 'manual', dueAt: ago({ minutes: 5 }) });
  await after(0);
  expect(await findings('stale_input')).toMatchObject([{ summary: expect.stringContaining('had not finished') }]);
});

test('a past run has its upstream chain, critical path, changes and impact, after all has recovered', async () => {
  const { db, after, run } = await openScene(CHAIN);
  const dagId = 'weather_report';
  const span = (taskId: string, from: number, to: number, state = 'success') => ({
    taskId,
    state,
    startAt: ago({ minutes: from }),
    endAt: ago({ minutes: to }),
  });
  const tasks = [
    span('wait_for_ingest', 600, 599),
    span('charts', 599, 597),
    span('tables', 599, 590),
    span('publish', 590, 589),
  ];
  const good = await db.addRun({ dagId, startAt: ago({ minutes: 600 }), endAt: ago({ minutes: 589 }), tasks });
  const upstream = await db.addRun(ingestFailure);
  const blocked = ['charts', 'tables', 'publish'].map((taskId) => ({ taskId, state: 'upstream_failed' }));
  const failed = await db.addRun({
    dagId,
    state: 'failed',
    startAt: ago({ hours: 2 }),
    endAt: ago({ minutes: 90 }),
    tasks: [span('wait_for_ingest', 120, 90, 'failed'), ...blocked],
  });
  await db.addRun({ dagId: 'weather_ingest', dueAt: ago({ hours: 1 }) });
  await after(0);

  const critical = (await run(good)).tasks.filter((task: Json) => task.is_critical);
  expect(critical.map((task: Json) => task.task_id)).toEqual(['wait_for_ingest', 'tables', 'publish']);
  expect(await run(failed)).toMatchObject({
    upstream_chain: [{ run_id: upstream.runId, via: 'sensor', what: 'failed', failed_task: { task_id: 'fetch' } }],
    last_good_run: { run_id: good.runId },
    changes: ['Failed now, and not then: wait_for_ingest.', 'Slower: wait_for_ingest (30 minutes, was 60 seconds).'],
    impact: { dags: [{ dag_id: 'sales_forecast', distance: 1 }] },
  });
  expect((await run(upstream)).impact).toMatchObject({ dag_count: 4, datasets: ['s3://weather/observations'] });
});
