import { expect, test } from 'vitest';
import { MINUTE } from '../../src/support/time.ts';
import { ago, type Json, NOW } from '../support/index.ts';
import { FETCH_FAILED, openScene } from './scene.ts';

const dagId = 'weather_backfill';
const running = { dagId, state: 'running', startAt: ago({ minutes: 20 }) };
const busy = { state: 'running', startAt: ago({ minutes: 1 }), heartbeatAt: NOW };
const reasonsOf = (waits: Json[]) =>
  Object.fromEntries(waits.map((wait) => [wait.task_id ?? wait.dag_id, wait.reason]));
const componentOf = async ({ bridge }: Awaited<ReturnType<typeof openScene>>, name: string) =>
  (await bridge.admin.data('/components')).components.find((component: Json) => component.name === name);

test('a full, a too small and a missing pool are three reasons, and two will never run', async () => {
  const { db, after, waits, health } = await openScene([dagId]);
  await db.setPool('two', { slots: 2 });
  const tasks = [
    { taskId: 'holder', pool: 'two', poolSlots: 2, ...busy },
    { taskId: 'full', state: 'scheduled', pool: 'two' },
    { taskId: 'large', state: 'scheduled', pool: 'two', poolSlots: 4 },
    { taskId: 'lost', state: 'scheduled', pool: 'absent' },
  ];
  await db.addRun({ ...running, tasks });
  await after(0);
  expect((await waits()).map((wait) => wait.sentence)).toEqual([
    'Task large will never run as things stand: it needs 4 slots and pool two has only 2.',
    'Task lost will never run as things stand: pool absent does not exist.',
    'Task full is waiting: pool two is full (2 of 2 slots taken).',
  ]);
  expect(await health(dagId)).toMatchObject({ status: 'failing', reason: 'POOL_EXHAUSTED' });
});

test('names the limit, the pause or the sensor that holds work back', async () => {
  const { db, after, waits, findings } = await openScene([dagId, 'weather_report', 'sales_orders']);
  await db.updateDag(dagId, { maxActiveRuns: 1, maxActiveTasks: 1 });
  await db.addRun({
    ...running,
    tasks: [
      { taskId: 'prepare', ...busy },
      { taskId: 'second', state: 'scheduled' },
    ],
  });
  await db.addRun({ dagId, state: 'queued', queuedAt: ago({ minutes: 5 }) });
  await db.addRun({ dagId: 'sales_summary', state: 'queued', queuedAt: ago({ hours: 3 }) });
  await db.addRun({ ...running, dagId: 'weather_report', tasks: [{ taskId: 'wait_for_ingest', ...busy }] });
  await db.updateDag('sales_orders', { maxActiveRuns: 1 });
  await db.addRun({ ...running, dagId: 'sales_orders', tasks: [{ taskId: 'extract', ...busy }] });
  await after(0);

  const found = await waits();
  expect(reasonsOf(found)).toEqual({
    second: 'max_active_tasks',
    [dagId]: 'max_active_runs',
    sales_orders: 'max_active_runs',
    sales_summary: 'paused',
    wait_for_ingest: 'sensor',
  });
  expect(found.find((wait) => wait.reason === 'sensor').waiting_on).toMatchObject([
    { dag_id: 'weather_ingest', status: 'paused' },
  ]);
  expect(await findings('stuck')).toMatchObject([{ dag_id: dagId, task_id: 'second' }]);
});

test('task concurrency and depends_on_past come from the definition', async () => {
  const dagFiles = [new URL('./limited_dag.py', import.meta.url).pathname];
  const { db, after, waits, findings } = await openScene(['limited'], { dagFiles });
  const failed = await db.addRun({
    dagId: 'limited',
    state: 'failed',
    endAt: ago({ hours: 1 }),
    tasks: [{ taskId: 'append', state: 'failed' }],
  });
  const tasks = [
    { taskId: 'append', state: null },
    { taskId: 'download', mapIndex: 0, ...busy },
    { taskId: 'download', mapIndex: 1, state: 'scheduled' },
    { taskId: 'download', mapIndex: 2, state: 'scheduled' },
  ];
  await db.addRun({ ...running, dagId: 'limited', tasks });
  await after(0);
  expect(await waits()).toMatchObject([
    { reason: 'depends_on_past', will_never_run: true, sentence: expect.stringContaining(failed.runId) },
    { reason: 'task_concurrency', count: 2 },
  ]);
  expect(await findings('stuck')).toMatchObject([{ cause: { key: 'run_failed limited' } }]);
});

test.each(['2.11', '3'] as const)(
  'names the missing dataset and its producer on %s, within the scope',
  async (version) => {
    const { db, after, waits, reader } = await openScene(['sales_export', 'weather_ingest'], { version });
    await db.addDatasetEvent({ uri: 's3://sales/orders', at: ago({ hours: 1 }), queuedFor: ['sales_export'] });
    await db.addRun({ dagId: 'weather_ingest', state: 'failed', endAt: NOW, tasks: FETCH_FAILED });
    await after(0);
    const dataset = 's3://weather/observations';
    expect(await waits()).toMatchObject([
      {
        dag_id: 'sales_export',
        reason: 'dataset',
        waiting_on: [{ dataset, dag_id: 'weather_ingest', task_id: 'load', status: 'failing' }],
      },
    ]);
    expect(await waits(reader('sales_export'))).toMatchObject([
      { waiting_on: [{ dataset, dag_id: null, status: null }] },
    ]);
  },
);

test('says so when it may not read the dataset queue', async () => {
  const { db, bridge, after } = await openScene(['sales_export']);
  await db.knex.schema.dropTable('asset_dag_run_queue');
  await after(0);
  expect(await bridge.admin.data('/scheduling/waiting')).toMatchObject({ knows_datasets: false });
});

test('a task is stuck in the queue, and then fails as never started', async () => {
  const { db, after, findings, run } = await openScene([dagId], { version: '2.11' });
  const seeded = await db.addRun({
    ...running,
    tasks: [{ taskId: 'prepare', state: 'queued', queuedAt: ago({ minutes: 14 }) }],
  });
  await after(0);
  expect(await findings('stuck')).toEqual([]);
  await after(6);
  expect(await findings('stuck')).toMatchObject([
    { summary: expect.stringContaining('prepare is stuck in the queue') },
  ]);

  await db.updateTask({ ...seeded, taskId: 'prepare' }, { state: 'failed', endAt: NOW });
  await db.updateRun(seeded, { state: 'failed', endAt: NOW });
  await after(1);
  expect(await findings('run_failed')).toMatchObject([{ summary: `${dagId} failed at task prepare: never started.` }]);
  expect(await run(seeded)).toMatchObject({ failed_tasks: [{ retryable: true }], tasks: [{ duration: null }] });
});

test.each(['2.11', '3'] as const)(
  'a silent task on %s is a zombie; a new, a deferred or a slow one is not',
  async (version) => {
    const cases = {
      weather_ingest: { state: 'running', startAt: ago({ minutes: 20 }), heartbeatAt: null },
      weather_alerts: { state: 'running', startAt: ago({ minutes: 20 }), heartbeatAt: ago({ minutes: 10 }) },
      sales_orders: { state: 'running', startAt: ago({ seconds: 10 }), heartbeatAt: null },
      sales_export: { state: 'deferred', startAt: ago({ minutes: 20 }), heartbeatAt: null },
      sales_summary: { state: 'running', startAt: ago({ hours: 9 }), heartbeatAt: NOW },
    };
    const { db, after, findings } = await openScene(Object.keys(cases), { version });
    for (const [id, task] of Object.entries(cases))
      await db.addRun({ ...running, dagId: id, tasks: [{ taskId: 'work', ...task }] });
    await after(0);
    expect((await findings('zombie')).map((finding) => finding.dag_id)).toEqual(['weather_alerts', 'weather_ingest']);
  },
);

test('a heartbeating scheduler has stalled when work is due and nothing starts, and explains all lateness', async () => {
  const overdue = ['weather_ingest', 'sales_orders'];
  const scene = await openScene(overdue);
  const { db, bridge, after, findings } = scene;
  for (const id of overdue) await db.addRun({ dagId: id, dueAt: ago({ hours: 2 }) });
  await after(0);
  expect(await componentOf(scene, 'scheduler')).toMatchObject({ status: 'healthy' });

  for (const id of overdue) await db.updateDag(id, { nextRunDueAt: ago({ hours: 1 }) });
  await after(0);
  expect(await findings('component_stalled')).toEqual([]);
  await after(1);
  expect(await componentOf(scene, 'scheduler')).toMatchObject({
    status: 'unhealthy',
    detail: expect.stringContaining('no task has started'),
  });
  expect((await bridge.admin.data('/attention')).items).toMatchObject([
    { key: 'component_stalled scheduler', effect_count: 2 },
  ]);
  expect(scene.raw('missed_run sales_orders')?.causeKey).toBe('component_stalled scheduler');

  await db.addRun({ ...running, dagId: 'sales_orders', tasks: [{ taskId: 'extract', ...busy }] });
  await after(0);
  expect(await findings('component_stalled')).toEqual([]);
});

test('a triggerer has stalled when its tasks are far past their usual wait, until one resumes', async () => {
  const scene = await openScene([dagId]);
  const { db, after, findings } = scene;
  for (let hours = 5; hours < 11; hours++)
    await db.addRun({ dagId, endAt: ago({ hours }), tasks: [{ taskId: 'prepare' }] });
  const tasks = Array.from({ length: 12 }, (_, mapIndex) => ({
    taskId: 'prepare',
    mapIndex,
    state: 'deferred',
    startAt: ago({ minutes: 5 }),
  }));
  const run = await db.addRun({ ...running, tasks });
  await after(0);
  expect(await findings('component_stalled')).toEqual([]);

  await after(40);
  expect(await componentOf(scene, 'triggerer')).toMatchObject({ status: 'unhealthy' });
  expect(await findings('stuck')).toMatchObject([{ cause: { key: 'component_stalled triggerer' } }]);

  await db.updateTask({ ...run, taskId: 'prepare', mapIndex: 0 }, { state: 'success', endAt: NOW + 40 * MINUTE });
  await after(1);
  expect(await findings('component_stalled')).toEqual([]);
});

test('a dead triggerer is a finding only while work waits on it', async () => {
  const { db, bridge, findings } = await openScene([dagId]);
  await db.setHeartbeat('triggerer', ago({ hours: 3 }));
  await bridge.sync();
  expect(await findings('component_down')).toEqual([]);

  await db.addRun({ ...running, tasks: [{ taskId: 'prepare', state: 'deferred', startAt: NOW }] });
  await bridge.sync();
  expect(await findings('component_down')).toMatchObject([{ key: 'component_down triggerer' }]);
});
