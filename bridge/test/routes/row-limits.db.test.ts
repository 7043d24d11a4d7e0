import { expect, it } from 'vitest';
import { type AirflowDb, ago } from '../support/index.ts';
import { columns, describeRoutes, EACH_STORE } from './route-suite.ts';

const range = (length: number) => Array.from({ length }, (_, index) => index);
const noisyDag = (index: number) => `noisy_${String(index).padStart(2, '0')}`;

/** One quiet failure of the weather team, under more and worse ones of others than any list holds. */
async function seed(db: AirflowDb) {
  const trouble = async (dagId: string, taskId: string, minutes: number, attempt: number) => {
    const run = await db.addRun({
      dagId,
      state: 'failed',
      dueAt: ago({ minutes: minutes + 10 * attempt }),
      endAt: ago({ minutes }),
      tasks: [
        { taskId, state: 'failed', attempt, maxTries: attempt - 1 },
        { taskId: 'blocked', state: 'upstream_failed' },
        { taskId: 'blocked_too', state: 'upstream_failed' },
      ],
    });
    await db.addSlaMiss(run, { taskId, at: ago({ minutes }) });
  };
  await trouble('weather_ingest', 'fetch', 600, 3);
  // 52 DAGs in all. The first 22 of these fail twice, and the very first 12 times: 54 runs.
  for (const index of range(44)) await db.cloneDag('sales_summary', noisyDag(index), { file: 'noisy.py' });
  for (const index of range(22)) {
    for (const minutes of range(index === 0 ? 12 : 2)) await trouble(noisyDag(index), 'collect', minutes, 4);
    const tasks = [{ taskId: 'collect', attempt: 2, maxTries: 3 }];
    await db.addRun({ dagId: noisyDag(index), runType: 'manual', endAt: ago({ hours: 20 }), tasks });
  }

  const waiting = range(35).flatMap((mapIndex) => [
    { taskId: 'queued', mapIndex, state: 'queued', queuedAt: ago({ minutes: 10 + mapIndex }) },
    { taskId: 'scheduled', mapIndex, state: 'scheduled' },
  ]);
  const running = { runType: 'manual', state: 'running' } as const;
  await db.addRun({ dagId: 'sales_orders', ...running, tasks: waiting });
  await db.addRun({
    dagId: 'weather_alerts',
    ...running,
    tasks: [{ taskId: 'notify', state: 'queued', queuedAt: ago({ minutes: 1 }) }],
  });
}

/** Route, list, its default length, and its length for the weather team. */
const LIMITS = [
  ['/failures', 'failures', 50, 1],
  ['/failures/stats', 'most_failing_dags', 10, 1],
  ['/sla/misses', 'sla_misses', 50, 1],
  ['/sla/stats', 'top_dags_with_misses', 10, 1],
  ['/sla/stats', 'top_tasks_with_misses', 10, 1],
  ['/tasks/retries', 'tasks', 50, 1],
  ['/tasks/failure-patterns', 'top_failing_tasks', 20, 1],
  ['/tasks/failure-patterns', 'flaky_tasks', 10, 0],
  ['/scheduling/lag', 'delayed_dags', 20, 1],
  ['/scheduling/queue', 'queued_tasks', 30, 1],
  ['/scheduling/queue', 'scheduled_tasks', 30, 0],
  ['/dependencies/upstream-failures', 'upstream_failures', 100, 2],
  ['/dependencies/correlations', 'correlations', 20, 0],
  ['/dags/complexity', 'dags', 52, 4],
] as const;

describeRoutes(
  'row limits',
  seed,
  (site) => {
    it.each(LIMITS)('%s holds %s to %i rows, after the scope', async (path, list, limit, weatherRows) => {
      const data = await site.read(path);
      expect(data[list]).toHaveLength(limit);
      expect(data.count ?? limit).toBe(limit);
      expect((await site.readAsWeather(path))[list]).toHaveLength(weatherRows);
    });

    it('counts everything, however short the list beside the count', async () => {
      expect(await site.read('/failures/stats')).toMatchObject({ failed_runs: 55, unique_failed_dags: 23 });
      expect(await site.read('/sla/stats')).toMatchObject({ total_sla_misses: 55 });
      expect(await site.read('/scheduling/lag')).toMatchObject({ delayed_count: 55, delay_rate: 100 });
      expect(await site.read('/scheduling/queue')).toMatchObject({
        queued_count: 36,
        scheduled_count: 35,
        total_waiting: 71,
      });
      expect((await site.read('/health')).dag_health).toMatchObject({
        unhealthy_count: 23,
        running_count: 2,
        total: 25,
      });
    });

    it('keeps the worst rows', async () => {
      expect((await site.read('/failures/stats')).most_failing_dags[0]).toMatchObject({
        dag_id: 'noisy_00',
        failure_count: 12,
      });
      expect(columns((await site.read('/scheduling/queue')).queued_tasks, 'wait_minutes')).toEqual(
        range(30).map((index) => 44 - index),
      );
      expect(new Set(columns((await site.read('/tasks/retries')).tasks, 'try_number'))).toEqual(new Set([4]));
      // Its runs ended 0 to 11 minutes ago and each other's 0 and 1: every two of them pair up, but for 0 and 11.
      expect((await site.read('/dependencies/correlations')).correlations[19]).toMatchObject({
        dag_1: 'noisy_00',
        co_failure_count: 23,
      });
    });

    it("cuts one DAG's lists at ten, but not its counts", async () => {
      const data = await site.read('/health/noisy_00');
      expect(data).toMatchObject({ failure_count: 12, sla_miss_count: 12 });
      expect([data.recent_failures.length, data.recent_sla_misses.length]).toEqual([10, 10]);
      expect(data.recent_failures.at(-1).end_date).toBe('2026-03-18T11:51:00+00:00');
    });

    it('pages through rows that tie, without gaps or repeats', async () => {
      const whole = (await site.read('/failures', { limit: 500 })).failures;
      const pages = await Promise.all(range(8).map((page) => site.read('/failures', { limit: 7, offset: page * 7 })));
      expect(whole).toHaveLength(55);
      expect(pages.flatMap((page) => page.failures)).toEqual(whole);
      expect(columns(pages, 'total_count')).toEqual(Array(8).fill(55));
    });

    it('is degraded by an import error even when the score is over 70', async () => {
      await site.db.knex('dag_run').where({ state: 'failed' }).delete();
      await site.db.addImportError({ file: 'noisy.py' });
      await site.bridge.sync();
      expect(await site.read('/health')).toMatchObject({ health_score: 71, status: 'degraded' });
    });
  },
  EACH_STORE,
);
