import { expect, it } from 'vitest';
import { type AirflowDb, ago, at } from '../support/index.ts';
import { columns, describeRoutes, NOW_TEXT, sorted } from './route-suite.ts';

const FRESH = ago({ seconds: 5 });

function running(taskId: string, startAt: number, heartbeatAt: number | null = FRESH) {
  return { taskId, state: 'running', startAt, heartbeatAt };
}

async function seedRunningTasks(db: AirflowDb) {
  await db.addRun({
    dagId: 'weather_ingest',
    runId: 'busy',
    state: 'running',
    logicalAt: at('2026-03-18T01:00:00Z'),
    startAt: ago({ hours: 10 }),
    tasks: [
      running('nine_hours', ago({ hours: 9 })),
      running('three_hours', ago({ minutes: 180 }), ago({ seconds: 299 })),
      running('stale', ago({ minutes: 179, seconds: 20 }), ago({ seconds: 301 })),
      running('silent', ago({ minutes: 120 }), null),
      running('ninety', ago({ minutes: 90 })),
      running('under_ninety', ago({ minutes: 89, seconds: 30 })),
      running('one_hour', ago({ minutes: 60 })),
      running('under_an_hour', ago({ minutes: 60, micros: -1 })),
      running('silent_20', ago({ minutes: 20 }), null),
      running('stale_20', ago({ minutes: 20 }), ago({ minutes: 15 })),
      running('just_started', ago({ seconds: 10 }), null),
      { taskId: 'deferred', state: 'deferred', startAt: ago({ hours: 5 }), heartbeatAt: ago({ hours: 5 }) },
    ],
  });
  const orphan = running('orphan', ago({ minutes: 150 }));
  await db.addRun({
    dagId: 'sales_orders',
    runId: 'given-up',
    state: 'failed',
    endAt: ago({ days: 20 }),
    tasks: [orphan],
  });
}

async function seedFinishedTasks(db: AirflowDb) {
  const ingest = (hours: number, state: string, attempt: number) => ({
    dagId: 'weather_ingest',
    runId: `${hours}h`,
    state,
    endAt: ago({ hours }),
    tasks: [{ taskId: 'fetch', state, attempt, maxTries: 4 }],
  });
  await db.addRun(ingest(1, 'success', 3));
  await db.addRun(ingest(2, 'success', 2));
  await db.addRun(ingest(3, 'success', 1));
  await db.addRun(ingest(24, 'failed', 5));
  await db.addRun(ingest(30, 'failed', 5));
  await db.addRun(ingest(168, 'failed', 1));
  await db.addRun(ingest(169, 'failed', 1));
  for (const hours of [50, 60]) {
    const tasks = [
      { taskId: 'collect', state: 'failed' },
      { taskId: 'summarize', state: 'upstream_failed' },
    ];
    await db.addRun({ dagId: 'sales_summary', state: 'failed', endAt: ago({ hours }), tasks });
  }
  await db.addRun({
    dagId: 'sales_forecast',
    runId: 'retrying',
    state: 'running',
    tasks: [
      { taskId: 'predict', state: 'up_for_retry', attempt: 4, maxTries: 5, endAt: at('2026-03-18T11:58:00.5Z') },
      { taskId: 'first_attempt', state: 'queued', attempt: 1 },
    ],
  });
}

async function seed(db: AirflowDb) {
  await seedRunningTasks(db);
  await seedFinishedTasks(db);
}

describeRoutes('tasks', seed, (site) => {
  it('grades long-running tasks at each boundary, longest first', async () => {
    const data = await site.read('/tasks/long-running');
    expect(columns(data.tasks, 'task_id', 'running_minutes', 'severity')).toEqual([
      ['nine_hours', 540, 'critical'],
      ['three_hours', 180, 'critical'],
      ['stale', 179.33, 'high'],
      ['orphan', 150, 'high'],
      ['silent', 120, 'high'],
      ['ninety', 90, 'medium'],
      ['under_ninety', 89.5, 'low'],
      ['one_hour', 60, 'low'],
    ]);
    expect(data).toMatchObject({ count: 8, threshold_minutes: 60 });
  });

  it("grades against the given threshold, and gives the run's logical date", async () => {
    expect((await site.read('/tasks/long-running', { threshold_minutes: 360 })).tasks).toMatchObject([
      {
        dag_id: 'weather_ingest',
        task_id: 'nine_hours',
        run_id: 'busy',
        execution_date: '2026-03-18T01:00:00+00:00',
        start_date: '2026-03-18T03:00:00+00:00',
        operator: 'BashOperator',
        severity: 'medium',
      },
    ]);
  });

  it('calls a task a zombie when it is orphaned or silent, but not while it heartbeats', async () => {
    const data = await site.read('/tasks/zombies');
    expect(
      sorted(columns(data.zombies, 'task_id', 'run_id', 'running_minutes', 'is_orphaned', 'dag_run_state')),
    ).toEqual([
      ['orphan', 'given-up', 150, true, 'failed'],
      ['silent', 'busy', 120, false, 'running'],
      ['stale', 'busy', 179.33, false, 'running'],
    ]);
    expect(data).toMatchObject({ count: 3, threshold_minutes: 120 });
  });

  it('suspects a 20-minute task with no or an old heartbeat, and spares new, deferred and slow ones', async () => {
    const { zombies } = await site.readAsWeather('/tasks/zombies', { threshold_minutes: 1 });
    expect(sorted(columns(zombies, 'task_id'))).toEqual(['silent', 'silent_20', 'stale', 'stale_20']);
  });

  it('lists tasks of any state with more attempts than min_retries, most first', async () => {
    const data = await site.read('/tasks/retries');
    expect(
      columns(data.tasks, 'dag_id', 'task_id', 'run_id', 'try_number', 'max_tries', 'state', 'last_attempt'),
    ).toEqual([
      ['weather_ingest', 'fetch', '24h', 5, 4, 'failed', '2026-03-17T12:00:00+00:00'],
      ['sales_forecast', 'predict', 'retrying', 4, 5, 'up_for_retry', '2026-03-18T11:58:00.500000+00:00'],
      ['weather_ingest', 'fetch', '1h', 3, 4, 'success', '2026-03-18T11:00:00+00:00'],
    ]);
    expect(data.count).toBe(3);
    const recent = await site.read('/tasks/retries', { min_retries: 1, hours: 3 });
    expect(columns(recent.tasks, 'try_number')).toEqual([4, 3, 2]);
  });

  it('finds the tasks that fail most over a week, and those that pass on a retry', async () => {
    expect(await site.read('/tasks/failure-patterns')).toMatchObject({
      period_hours: 168,
      // Six of fetch, two each of collect and summarize, and the one waiting for a retry.
      total_task_runs: 11,
      total_failures: 5,
      failure_rate: 45.45,
      top_failing_tasks: [
        { dag_id: 'weather_ingest', task_id: 'fetch', failure_count: 3 },
        { dag_id: 'sales_summary', task_id: 'collect', failure_count: 2 },
      ],
      flaky_tasks: [
        { dag_id: 'weather_ingest', task_id: 'fetch', failure_count: 3, retry_success_count: 2, flakiness_score: 40 },
      ],
      timestamp: NOW_TEXT,
    });
    const day = await site.readAsWeather('/tasks/failure-patterns', { hours: 24 });
    expect(day).toMatchObject({ total_task_runs: 4, failure_rate: 25, flaky_tasks: [{ flakiness_score: 66.67 }] });
    expect((await site.readAsWeather('/tasks/flaky', { hours: 24 })).tasks).toEqual(day.flaky_tasks);
    expect(await site.read('/tasks/flaky', { search: 'collect' })).toMatchObject({ tasks: [], total_count: 0 });
  });

  it('counts each task by its own end when a run straddles the start of the window', async () => {
    const tasks = [
      { taskId: 'before', endAt: ago({ hours: 200, micros: 1 }) },
      { taskId: 'on_the_edge', endAt: ago({ hours: 200 }) },
      { taskId: 'after', endAt: ago({ hours: 199 }) },
    ];
    await site.db.addRun({ dagId: 'weather_report', startAt: ago({ hours: 201 }), endAt: ago({ hours: 199 }), tasks });
    await site.bridge.sync();
    // The seven of fetch, and two of these three.
    expect(await site.readAsWeather('/tasks/failure-patterns', { hours: 200 })).toMatchObject({ total_task_runs: 9 });
  });

  it('says that the state of a vanished run is unknown', async () => {
    await site.db.deleteRun({ dagId: 'weather_ingest', runId: 'busy' }, { keepTasks: true });
    await site.bridge.sync();
    const { zombies } = await site.readAsWeather('/tasks/zombies');
    expect(sorted(columns(zombies, 'task_id', 'is_orphaned', 'dag_run_state'))).toEqual([
      ['silent', false, 'unknown'],
      ['stale', false, 'unknown'],
    ]);
  });
});
