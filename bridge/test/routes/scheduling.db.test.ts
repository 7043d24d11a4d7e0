import { expect, it } from 'vitest';
import { HOUR, MINUTE } from '../../src/support/time.ts';
import { type AirflowDb, ago, at } from '../support/index.ts';
import { columns, describeRoutes, NOW_TEXT, sorted } from './route-suite.ts';

/** Twenty lags in minutes, which add up to 180. */
const WEATHER_LAGS = [0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5, 6, 6.5, 7, 7.5, 10, 12.25];
const SALES_LAGS = [20, 30, 47.75];

async function seedLags(db: AirflowDb) {
  for (const [dagId, lags] of Object.entries({ weather_ingest: WEATHER_LAGS, sales_orders: SALES_LAGS })) {
    for (const [index, lag] of lags.entries()) {
      const dueAt = ago({ hours: index + 2 });
      await db.addRun({ dagId, runId: `late-${lag}`, logicalAt: dueAt - HOUR, dueAt, startAt: dueAt + lag * MINUTE });
    }
  }
  const late = { dagId: 'weather_report', startAt: ago({ minutes: 5 }) };
  await db.addRun({ ...late, runType: 'manual', dueAt: ago({ hours: 5 }) });
  await db.addRun({ ...late, runType: 'backfill', dueAt: ago({ hours: 6 }) });
  await db.addRun({ ...late, runType: 'dataset_triggered', dueAt: ago({ hours: 7 }) });
  await db.addRun({ dagId: 'weather_report', state: 'queued', dueAt: ago({ hours: 2 }) });
  await db.addRun({ dagId: 'weather_report', dueAt: ago({ hours: 26 }), startAt: ago({ hours: 24, micros: 1 }) });
}

async function seedWork(db: AirflowDb) {
  await db.setPool('default_pool', { slots: 128, description: 'Default pool' });
  await db.setPool('warehouse', { slots: 6, description: 'Shared <b>warehouse</b>' });
  await db.setPool('api', { slots: 3 });
  await db.setPool('closed', { slots: 0 });
  await db.setPool('unlimited', { slots: -1 });
  const manual = { runType: 'manual', state: 'running' } as const;
  await db.addRun({
    dagId: 'weather_backfill',
    runId: 'older',
    ...manual,
    logicalAt: at('2026-03-01T00:00:00Z'),
    startAt: ago({ minutes: 10 }),
    tasks: [
      { taskId: 'heavy', state: 'running', pool: 'warehouse', poolSlots: 4 },
      { taskId: 'call', state: 'running', pool: 'api' },
      { taskId: 'free', state: 'running', pool: 'unlimited', poolSlots: 50 },
      { taskId: 'sleeping', state: 'deferred', pool: 'api' },
      {
        taskId: 'waiting',
        state: 'queued',
        queuedAt: ago({ minutes: 12, seconds: 20 }),
        pool: 'api',
        priorityWeight: 7,
      },
      { taskId: 'undated', state: 'queued', queuedAt: null },
      { taskId: 'next', state: 'scheduled', pool: 'closed' },
    ],
  });
  const logicalAt = at('2026-03-02T00:00:00Z');
  await db.addRun({ dagId: 'weather_backfill', runId: 'newer', ...manual, logicalAt, startAt: ago({ minutes: 20 }) });
  await db.addRun({ dagId: 'weather_backfill', runId: 'not-yet', runType: 'manual', state: 'queued' });
  await db.addRun({
    dagId: 'sales_summary',
    runId: 'alone',
    ...manual,
    tasks: [
      { taskId: 'collect', state: 'queued', queuedAt: ago({ minutes: 45 }), pool: 'warehouse', poolSlots: 3 },
      { taskId: 'summarize', state: 'scheduled' },
    ],
  });
}

async function seed(db: AirflowDb) {
  await seedLags(db);
  await seedWork(db);
}

describeRoutes('scheduling', seed, (site, { version }) => {
  it('measures lag from the due time, for scheduled runs alone, with uninterpolated percentiles', async () => {
    expect(await site.read('/scheduling/lag')).toMatchObject({
      period_hours: 24,
      total_runs: 20,
      lag_threshold_minutes: 10,
      lag_stats: {
        avg_minutes: 9,
        min_minutes: 0.5,
        max_minutes: 47.75,
        p50_minutes: 5.5,
        p90_minutes: 30,
        p95_minutes: 47.75,
      },
      scheduling_lag: { p50: 330, p90: 1800, p95: 2865 },
      timestamp: NOW_TEXT,
    });
  });

  it('calls a run delayed when its lag is over the threshold, worst first', async () => {
    const data = await site.read('/scheduling/lag');
    expect(data).toMatchObject({ delayed_count: 4, delay_rate: 20 });
    expect(columns(data.delayed_dags, 'lag_minutes')).toEqual([47.75, 30, 20, 12.25]);
    expect(data.delayed_dags[0]).toMatchObject({
      dag_id: 'sales_orders',
      run_id: 'late-47.75',
      scheduled_time: '2026-03-18T08:00:00+00:00',
      actual_start: '2026-03-18T08:47:45+00:00',
    });
    expect(await site.read('/scheduling/lag', { threshold_minutes: 9 })).toMatchObject({
      delayed_count: 5,
      delay_rate: 25,
    });
  });

  it('works out the percentiles within the scope', async () => {
    expect(await site.readAsWeather('/scheduling/lag')).toMatchObject({
      total_runs: 17,
      delay_rate: 5.88,
      lag_stats: { avg_minutes: 4.84, max_minutes: 12.25, p50_minutes: 4.5, p90_minutes: 10, p95_minutes: 12.25 },
    });
  });

  it('says so when no scheduled run started in the window', async () => {
    const data = await site.read('/scheduling/lag', { hours: 1 });
    expect(data).toMatchObject({ period_hours: 1, total_runs: 0, scheduling_lag: { p50: 0, p90: 0, p95: 0 } });
    expect(data.message).toMatch(/no scheduled run/i);
    expect(data).not.toHaveProperty('lag_stats');
  });

  it('lists waiting tasks, longest wait first', async () => {
    const data = await site.read('/scheduling/queue');
    expect(data).toMatchObject({
      queued_count: 3,
      scheduled_count: 2,
      total_waiting: 5,
      longest_wait_minutes: 45,
      timestamp: NOW_TEXT,
    });
    expect(
      columns(data.queued_tasks, 'run_id', 'task_id', 'queued_at', 'wait_minutes', 'pool', 'priority_weight'),
    ).toEqual([
      ['alone', 'collect', '2026-03-18T11:15:00+00:00', 45, 'warehouse', 1],
      ['older', 'waiting', '2026-03-18T11:47:40+00:00', 12.33, 'api', 7],
      ['older', 'undated', null, null, 'default_pool', 1],
    ]);
    expect(sorted(columns(data.scheduled_tasks, 'dag_id', 'task_id', 'run_id', 'pool'))).toEqual([
      ['sales_summary', 'summarize', 'alone', 'default_pool'],
      ['weather_backfill', 'next', 'older', 'closed'],
    ]);
    const second = await site.read('/scheduling/scheduled-tasks', { sort: 'pool', limit: 1, offset: 1 });
    expect(second).toMatchObject({ tasks: [{ task_id: 'summarize' }], total_count: 2 });
    expect(await site.readAsWeather('/scheduling/queue')).toMatchObject({
      total_waiting: 3,
      longest_wait_minutes: 12.33,
    });
  });

  it('counts pools in slots, fullest first, the same for every team', async () => {
    const data = await site.read('/scheduling/pools');
    const fields = [
      'pool_name',
      'slots',
      'running',
      'queued',
      'available',
      'utilization_percent',
      'is_saturated',
      'description',
    ];
    const [fullest, second, ...idle] = columns(data.pools, ...fields);
    expect([fullest, second, ...sorted(idle)]).toEqual([
      ['warehouse', 6, 4, 3, 0, 66.67, true, 'Shared <b>warehouse</b>'],
      ['api', 3, 1, 1, 1, 33.33, false, null],
      ['closed', 0, 0, 0, 0, 0, true, null],
      ['default_pool', 128, 0, 1, 127, 0, false, 'Default pool'],
      ['unlimited', -1, 50, 0, -1, 0, false, null],
    ]);
    expect(data.count).toBe(5);
    expect(await site.readAsWeather('/scheduling/pools')).toEqual(data);
  });

  it('lists DAGs with two or more running runs, latest logical date first', async () => {
    expect(await site.read('/scheduling/concurrent')).toMatchObject({
      dags_with_concurrent_runs: 1,
      concurrent_dags: [
        {
          dag_id: 'weather_backfill',
          running_count: 2,
          runs: [
            { run_id: 'newer', execution_date: '2026-03-02T00:00:00+00:00', start_date: '2026-03-18T11:40:00+00:00' },
            { run_id: 'older', execution_date: '2026-03-01T00:00:00+00:00', start_date: '2026-03-18T11:50:00+00:00' },
          ],
        },
      ],
      timestamp: NOW_TEXT,
    });
  });

  it('falls back to the logical date only where Airflow stores no due time', async () => {
    const times = { logicalAt: ago({ minutes: 50 }), dueAt: ago({ minutes: 35 }), startAt: ago({ minutes: 30 }) };
    const { id } = await site.db.addRun({ dagId: 'sales_forecast', ...times });
    await site.db.knex('dag_run').where({ id }).update({ data_interval_start: null, data_interval_end: null });
    await site.bridge.sync();
    const { lag_stats } = await site.read('/scheduling/lag', { hours: 1 });
    expect(lag_stats.max_minutes).toBe(version === '3' ? 5 : 20);
  });
});
