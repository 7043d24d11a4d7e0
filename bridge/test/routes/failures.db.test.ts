import { expect, it } from 'vitest';
import { type AirflowDb, ago, at } from '../support/index.ts';
import { columns, describeRoutes, NOW_TEXT, sorted } from './route-suite.ts';

async function seed(db: AirflowDb) {
  const failed = { state: 'failed' };
  await db.addRun({
    dagId: 'weather_ingest',
    runId: 'out-of-retries',
    ...failed,
    logicalAt: at('2026-03-18T09:00:00Z'),
    dueAt: at('2026-03-18T10:00:00Z'),
    startAt: at('2026-03-18T10:00:05.123456Z'),
    endAt: at('2026-03-18T10:02:35.623456Z'),
    tasks: [
      {
        taskId: 'fetch',
        ...failed,
        attempt: 3,
        maxTries: 2,
        startAt: at('2026-03-18T10:01:00.000001Z'),
        endAt: at('2026-03-18T10:02:30.250001Z'),
      },
      { taskId: 'parse', state: 'upstream_failed' },
      { taskId: 'load', state: 'upstream_failed' },
    ],
  });
  await db.addRun({
    dagId: 'sales_orders',
    runId: 'by hand: größe 100% "ok" ☂',
    runType: 'manual',
    ...failed,
    endAt: ago({ minutes: 30 }),
    tasks: [{ taskId: 'extract', ...failed, startAt: null, operator: null }],
  });
  await db.addRun({
    dagId: 'weather_alerts',
    runId: 'mapped',
    runType: 'dataset_triggered',
    ...failed,
    logicalAt: null,
    dueAt: at('2026-03-18T08:00:00Z'),
    endAt: at('2026-03-18T08:05:00Z'),
    tasks: [
      { taskId: 'list_regions' },
      { taskId: 'notify', mapIndex: 0, ...failed },
      { taskId: 'notify', mapIndex: 1 },
      { taskId: 'notify', mapIndex: 2, ...failed },
    ],
  });
  await db.addRun({
    dagId: 'weather_ingest',
    runId: 'on-the-edge',
    ...failed,
    startAt: null,
    endAt: ago({ hours: 24 }),
  });
  await db.addRun({
    dagId: 'sales_summary',
    runId: 'just-outside',
    ...failed,
    endAt: ago({ hours: 24, micros: 1 }),
    tasks: [{ taskId: 'collect', ...failed }],
  });
  await db.addRun({
    dagId: 'weather_backfill',
    runId: 'triggered',
    runType: 'operator_triggered',
    ...failed,
    endAt: ago({ days: 3 }),
  });
  await db.addRun({ dagId: 'sales_forecast', runId: 'no-end', ...failed, startAt: ago({ hours: 2 }), endAt: null });

  await db.addRun({ dagId: 'weather_ingest', endAt: ago({ minutes: 59 }) });
  await db.addRun({ dagId: 'sales_orders', endAt: ago({ minutes: 4 }) });
  await db.addRun({ dagId: 'weather_report', endAt: ago({ minutes: 90 }), tasks: [{ taskId: 'charts', ...failed }] });
  await db.addRun({
    dagId: 'sales_summary',
    state: 'running',
    startAt: ago({ minutes: 10 }),
    tasks: [{ taskId: 'collect', ...failed, endAt: ago({ minutes: 2 }) }],
  });
}

const MANUAL_RUN = 'by hand: größe 100% "ok" ☂';

describeRoutes('failures', seed, (site) => {
  const failure = async (runId: string) =>
    (await site.read('/failures', { hours: 168 })).failures.find((row) => row.run_id === runId);

  it('lists the runs that failed in the window, to the microsecond, latest end first', async () => {
    const data = await site.read('/failures');
    expect(columns(data.failures, 'run_id')).toEqual([MANUAL_RUN, 'out-of-retries', 'mapped', 'on-the-edge']);
    expect(data).toMatchObject({
      count: 4,
      filters: { dag_id: null, hours: 24 },
      pagination: { offset: 0, limit: 50 },
    });
    expect(columns((await site.read('/failures', { hours: 25 })).failures, 'run_id').at(-1)).toBe('just-outside');
  });

  it('describes a run and its failed tasks, without the upstream-failed ones', async () => {
    const run = { dag_id: 'weather_ingest', run_id: 'out-of-retries', execution_date: '2026-03-18T09:00:00+00:00' };
    expect(await failure('out-of-retries')).toMatchObject({
      ...run,
      start_date: '2026-03-18T10:00:05.123456+00:00',
      end_date: '2026-03-18T10:02:35.623456+00:00',
      duration: 150.5,
      state: 'failed',
      external_trigger: false,
      failed_task_count: 1,
      failed_tasks: [
        {
          ...run,
          task_id: 'fetch',
          start_date: '2026-03-18T10:01:00.000001+00:00',
          end_date: '2026-03-18T10:02:30.250001+00:00',
          duration: 90.25,
          state: 'failed',
          try_number: 3,
          max_tries: 2,
          operator: 'BashOperator',
        },
      ],
    });
  });

  it('answers null for what Airflow does not know', async () => {
    expect(await failure('on-the-edge')).toMatchObject({
      start_date: null,
      duration: null,
      failed_tasks: [],
      failed_task_count: 0,
    });
    expect((await failure(MANUAL_RUN)).failed_tasks).toMatchObject([
      { start_date: null, duration: null, operator: null, try_number: 1 },
    ]);
  });

  it('marks runs started by a person or a trigger task as external', async () => {
    expect(await failure(MANUAL_RUN)).toMatchObject({ external_trigger: true });
    expect(await failure('triggered')).toMatchObject({ external_trigger: true });
    expect(await failure('mapped')).toMatchObject({ external_trigger: false });
  });

  it('counts each failed map index, and dates a run without a logical date by when it was due', async () => {
    const task = { task_id: 'notify', execution_date: '2026-03-18T08:00:00+00:00' };
    expect(await failure('mapped')).toMatchObject({
      execution_date: task.execution_date,
      failed_task_count: 2,
      failed_tasks: [task, task],
    });
  });

  it('filters by exact DAG id, and pages', async () => {
    const filtered = await site.read('/failures', { dag_id: 'weather_ingest', offset: 1, limit: 1 });
    expect(filtered).toMatchObject({
      failures: [{ run_id: 'on-the-edge' }],
      count: 1,
      filters: { dag_id: 'weather_ingest', hours: 24 },
      pagination: { offset: 1, limit: 1 },
    });
    for (const dag_id of ['weather', 'WEATHER_INGEST', 'weather%']) {
      expect(await site.read('/failures', { dag_id })).toMatchObject({ failures: [], count: 0 });
    }
    expect(await site.read('/failures', { dag_id: '' })).toMatchObject({ count: 4 });
    expect(await site.bridge.admin.data('/failures')).not.toHaveProperty('pagination');
  });

  it('counts runs by their end, and failed tasks whatever became of their run', async () => {
    const stats = await site.read('/failures/stats');
    expect(stats).toMatchObject({
      period_hours: 24,
      total_runs: 7,
      failed_runs: 4,
      success_runs: 3,
      failure_rate: 57.14,
      total_task_failures: 6,
      unique_failed_dags: 3,
      timestamp: NOW_TEXT,
    });
    const [worst, ...tied] = columns(stats.most_failing_dags, 'dag_id', 'failure_count');
    expect(worst).toEqual(['weather_ingest', 2]);
    expect(sorted(tied)).toEqual([
      ['sales_orders', 1],
      ['weather_alerts', 1],
    ]);
    expect(await site.read('/failures/stats', { hours: 1 })).toMatchObject({
      total_runs: 3,
      failure_rate: 33.33,
      total_task_failures: 2,
    });
  });

  it('applies the scope before the limit and the counts', async () => {
    expect((await site.readAsWeather('/failures', { limit: 1 })).failures).toMatchObject([
      { run_id: 'out-of-retries' },
    ]);
    expect(await site.readAsWeather('/failures/stats')).toMatchObject({
      total_runs: 5,
      failed_runs: 3,
      failure_rate: 60,
      total_task_failures: 4,
      unique_failed_dags: 2,
    });
  });

  it("refuses a key another team's DAG, and gives a user an empty list", async () => {
    const query = { dag_id: 'sales_orders' };
    expect((await site.bridge.key('weather-key').get('/failures', query)).status).toBe(403);
    const user = site.bridge.granted('weather', { read: ['weather_ingest'] });
    expect(await user.data('/failures', query)).toMatchObject({ failures: [], count: 0 });
  });
});
