import { expect, test } from 'vitest';
import { ago, NOW } from '../support/index.ts';
import { FETCH_FAILED, openScene } from './scene.ts';

const dagId = 'weather_backfill';
const failure = (minutes: number) => ({
  dagId,
  state: 'failed',
  endAt: ago({ minutes }),
  tasks: [{ taskId: 'prepare', state: 'failed' }],
});

test('a failure stands while the DAG runs again, is cleared, paused or gone, and ends with a success', async () => {
  const { db, bridge, after, findings, health } = await openScene([dagId], { store: 'postgres' });
  await db.addRun({ dagId, endAt: ago({ hours: 5 }) });
  const run = await db.addRun(failure(30));
  await after(0);
  const [first] = await findings('run_failed');
  expect(first).toMatchObject({ key: `run_failed ${dagId}`, summary: `${dagId} failed at task prepare.` });
  expect(await health(dagId)).toMatchObject({ status: 'failing', reason: 'LAST_RUN_FAILED' });

  const steps = [
    () => db.addRun({ dagId, state: 'running', startAt: NOW }),
    () => db.updateRun(run, { state: 'queued', startAt: null, endAt: null }),
    () => bridge.restart(),
    () => db.updateDag(dagId, { isPaused: true }),
    () => db.updateDag(dagId, { isActive: false }),
  ];
  for (const step of steps) {
    await step();
    await after(1);
    expect(await findings('run_failed')).toMatchObject([{ key: first.key, since: first.since }]);
  }

  await db.updateDag(dagId, { isActive: true, isPaused: false });
  await db.updateTask({ ...run, taskId: 'prepare' }, { state: 'success' });
  await db.updateRun(run, { state: 'success', startAt: NOW, endAt: bridge.now });
  await after(1);
  expect(await findings('run_failed')).toEqual([]);
  expect(await health(dagId)).toMatchObject({ status: 'healthy', reason: 'OK' });
});

test('old failures, a retry that succeeded and a long-deleted DAG raise nothing', async () => {
  const { db, after, findings, health } = await openScene([dagId, 'sales_export']);
  for (const minutes of [50, 40, 30]) await db.addRun(failure(minutes));
  await db.addRun({ dagId, endAt: ago({ minutes: 5 }), tasks: [{ taskId: 'prepare', attempt: 2, maxTries: 1 }] });
  await db.addRun({ dagId, state: 'running', tasks: [{ taskId: 'prepare', state: 'up_for_retry', maxTries: 1 }] });
  await db.addRun({ dagId: 'weather_ingest', state: 'failed', endAt: ago({ days: 9 }), tasks: FETCH_FAILED });
  await db.removeDagFile('weather_ingest');
  await after(0);

  expect([...(await findings('run_failed')), ...(await findings('dags_vanished'))]).toEqual([]);
  expect(await health(dagId)).toMatchObject({ status: 'healthy' });
  expect(await health('sales_export')).toMatchObject({ status: 'unknown', reason: 'NO_RECENT_DATA' });
  expect(await health('weather_ingest')).toMatchObject({ status: 'unknown', reason: 'DAG_MISSING' });
});

test('blames the producer of an unexpanded mapped task, and rolls up failed map indexes', async () => {
  const { db, after, raw } = await openScene(['weather_alerts']);
  const blocked = [
    { taskId: 'list_regions', state: 'failed' },
    { taskId: 'notify', state: 'upstream_failed' },
  ];
  await db.addRun({ dagId: 'weather_alerts', state: 'failed', endAt: ago({ hours: 1 }), tasks: blocked });
  await after(0);
  expect(raw('run_failed weather_alerts')).toMatchObject({
    taskId: 'list_regions',
    facts: { failed_tasks: ['list_regions'] },
  });

  const tasks = Array.from({ length: 284 }, (_, mapIndex) => ({
    taskId: 'notify',
    mapIndex,
    state: mapIndex < 4 ? 'failed' : 'success',
  }));
  await db.addRun({ dagId: 'weather_alerts', state: 'failed', endAt: NOW, tasks });
  await after(0);
  expect(raw('run_failed weather_alerts')).toMatchObject({
    summary: 'weather_alerts has failed 2 runs in a row; the last failed at task notify (4 of 284).',
    since: ago({ hours: 1 }),
    facts: { failed_task_count: 4 },
  });
});

test('a green run with a failed task has succeeded with failures', async () => {
  const { db, after, health } = await openScene([dagId]);
  await db.addRun({ ...failure(5), state: 'success' });
  await after(0);
  expect(await health(dagId)).toEqual({
    status: 'degraded',
    reason: 'SUCCEEDED_WITH_FAILURES',
    sentence: `${dagId} succeeded with failures, in task prepare.`,
  });
});

test('tells an automatic pause from one by hand, and keeps the failure open', async () => {
  const { db, bridge, after, findings, health } = await openScene([]);
  await db.updateDag(dagId, { maxConsecutiveFailedRuns: 3 });
  for (const minutes of [30, 20]) await db.addRun(failure(minutes));
  await after(0);
  expect(await health(dagId)).toMatchObject({ status: 'paused' });
  expect((await bridge.admin.data('/attention')).items).toEqual([]);

  await db.addRun(failure(10));
  await after(0);
  expect(await health(dagId)).toMatchObject({ status: 'failing', reason: 'AUTO_PAUSED' });
  expect(await findings('auto_paused')).toHaveLength(1);
  expect(await findings('run_failed')).toHaveLength(1);
});

test.each(['2.11', '3'] as const)(
  'DAGs that vanish and return on %s are one finding, across a restart',
  async (version) => {
    const { db, bridge, after, findings, reader } = await openScene([dagId, 'sales_export', 'weather_alerts'], {
      version,
    });
    await db.addRun(failure(5));
    await after(0);
    const setActive = async (isActive: boolean) => {
      for (const id of [dagId, 'sales_export', 'weather_alerts', 'sales_summary']) await db.updateDag(id, { isActive });
    };
    await setActive(false);
    await after(1);
    await after(1);
    const found = await findings('dags_vanished');
    expect(found).toMatchObject([{ summary: expect.stringMatching(/^3 DAGs have vanished/) }]);
    expect(await findings('dags_vanished', reader('sales_export'))).toMatchObject([
      { summary: 'A DAG has vanished from Airflow and will not be scheduled: sales_export.' },
    ]);

    await bridge.restart();
    await after(1);
    expect(await findings('dags_vanished')).toEqual(found);
    expect(await findings('run_failed')).toHaveLength(1);

    await setActive(true);
    await after(2);
    expect(await findings('dags_vanished')).toEqual([]);
  },
);

test("an import error is for those who may read all of its file's DAGs", async () => {
  const { db, after, findings, health, reader } = await openScene(['sales_export']);
  await db.updateDag('sales_export', { file: 'export.py' });
  await db.addImportError({ file: 'export.py', stacktrace: 'Traceback:\n  File "export.py"\nNameError: x' });
  await db.addImportError({ file: 'sales.py' });
  await db.addImportError({ file: 'new.py' });
  await after(0);

  expect(await findings('import_error')).toHaveLength(3);
  expect(await findings('import_error')).toContainEqual(expect.objectContaining({ error: 'NameError: x' }));
  const team = reader('sales_export', 'sales_orders');
  expect(await findings('import_error', team)).toMatchObject([{ dag_id: 'sales_export', error: null }]);
  expect(await health('sales_orders', team)).toMatchObject({ status: 'failing', reason: 'IMPORT_ERROR' });
});

test('while the database is away, that is the finding, the others stand, and health is unknown', async () => {
  const { db, bridge, after, findings, health } = await openScene([dagId], { dialect: 'postgres' });
  await db.addRun(failure(5));
  await after(0);
  await db.stop();
  await bridge.sync();

  expect(await findings('component_down')).toMatchObject([{ key: 'component_down metadata_db' }]);
  expect(await findings('run_failed')).toHaveLength(1);
  expect(await health(dagId)).toMatchObject({ status: 'unknown' });
  expect(await bridge.admin.data('/attention')).toMatchObject({ is_complete: false });
});
