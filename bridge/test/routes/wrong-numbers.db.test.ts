// Situations in which other monitors have been seen to give wrong numbers.
import { expect, it } from 'vitest';
import { type AirflowDb, ago } from '../support/index.ts';
import { columns, describeRoutes } from './route-suite.ts';

async function seed(db: AirflowDb) {
  const sensor = { taskId: 'wait_for_ingest', operator: 'ExternalTaskSensor' };
  const failed = [{ ...sensor, state: 'failed' }];
  await db.addRun({ dagId: 'weather_report', state: 'failed', endAt: ago({ days: 2 }), tasks: failed });
  // Only from 2.10 on has try_number been seen to rise with each poke.
  const attempt = db.version === '2.7' ? 1 : 40;
  await db.addRun({ dagId: 'weather_report', endAt: ago({ hours: 2 }), tasks: [{ ...sensor, attempt }] });
  await db.addRun({
    dagId: 'weather_report',
    runId: 'waiting',
    state: 'running',
    tasks: [
      { ...sensor, state: 'up_for_reschedule', attempt, endAt: ago({ minutes: 1 }) },
      { taskId: 'charts', state: 'queued', attempt: 1, maxTries: 3 },
      { taskId: 'tables', state: 'queued', attempt: 2, maxTries: 3, endAt: ago({ minutes: 5 }) },
    ],
  });

  await db.addRun({ dagId: 'sales_summary', state: 'failed', endAt: ago({ days: 10 }) });
  await db.removeDagFile('sales_summary');

  for (const days of [5, 4, 3]) await db.addRun({ dagId: 'sales_orders', state: 'failed', endAt: ago({ days }) });
  await db.addRun({ dagId: 'sales_orders', endAt: ago({ minutes: 4 }) });
}

describeRoutes('wrong numbers', seed, (site, { version }) => {
  it('numbers waiting attempts alike on every version', async () => {
    const stored = await site.db.tables.find('task_instance', { task_id: 'charts' });
    expect(stored.try_number).toBe(version === '2.7' ? 0 : 1);
    const { tasks } = await site.read('/dags/weather_report/runs/waiting/tasks');
    expect(Object.fromEntries(tasks.map((task) => [task.task_id, task.try_number]))).toEqual({
      wait_for_ingest: 1,
      charts: 1,
      tables: 2,
    });
  });

  it("does not take a sensor's pokes for retries", async () => {
    expect(columns((await site.read('/tasks/retries', { min_retries: 1 })).tasks, 'task_id', 'try_number')).toEqual([
      ['tables', 2],
    ]);
    expect(await site.read('/tasks/failure-patterns')).toMatchObject({
      top_failing_tasks: [{ task_id: 'wait_for_ingest' }],
      flaky_tasks: [],
    });
  });

  it('keeps a deleted DAG out of the current picture', async () => {
    for (const path of ['/dags', '/dags/complexity', '/dags/inactive?days=1', '/scheduling/stale-dags', '/overview']) {
      expect(JSON.stringify(await site.read(path)), path).not.toContain('sales_summary');
    }
    expect(await site.read('/dags/import-errors')).toMatchObject({ count: 0 });
  });

  it('calls a DAG healthy once it succeeds, with or without its old failures', async () => {
    const team = site.bridge.granted('sales', { read: ['sales_orders'] });
    const healthy = { status: 'healthy', health_score: 100, dag_health: { healthy_count: 1, unhealthy_count: 0 } };
    expect(await team.data('/health')).toMatchObject(healthy);
    await site.db.knex('dag_run').where({ dag_id: 'sales_orders', state: 'failed' }).delete();
    await site.bridge.sync();
    expect(await team.data('/health')).toMatchObject(healthy);
    expect((await team.data('/dags')).dags).toMatchObject([
      { state: 'success', last_success: '2026-03-18T11:56:00+00:00' },
    ]);
  });

  it('sees a task finish although updated_at stays and nothing is logged', async () => {
    const { db, bridge } = site;
    const run = await db.addRun({ dagId: 'weather_ingest', state: 'running' });
    const task = await db.addTask(run, { taskId: 'fetch', state: 'running', startAt: ago({ hours: 2 }) });
    await bridge.sync();
    expect(await site.read('/overview')).toMatchObject({
      long_running_tasks: 1,
      failure_stats: { total_task_failures: 0 },
    });

    await db.updateTask(task, { state: 'failed', endAt: ago({ seconds: 1 }) });
    await bridge.sync();
    expect(await site.read('/overview')).toMatchObject({
      long_running_tasks: 0,
      failure_stats: { total_task_failures: 1 },
    });
  });
});
