import { expect, it } from 'vitest';
import { type AirflowDb, ago, at } from '../support/index.ts';
import { columns, describeRoutes, EACH_STORE, sorted } from './route-suite.ts';

async function seed(db: AirflowDb) {
  await db.updateDag('sales_forecast', { owners: ['data-engineering'] });
  await db.updateDag('sales_export', { isActive: false, tags: ['retired'] });
  const fail = async (dagId: string, runId: string, minutes: number, startAt: number | null) => {
    const tasks = [{ taskId: `${dagId}_task`, state: 'failed' }];
    const run = await db.addRun({ dagId, runId, state: 'failed', startAt, endAt: ago({ minutes }), tasks });
    await db.addSlaMiss(run, { taskId: 'load', at: ago({ minutes }) });
  };
  await fail('weather_ingest', 'a_b', 10, ago({ minutes: 12 }));
  await fail('weather_ingest', 'aXb', 20, null);
  await fail('weather_report', '100%', 30, ago({ minutes: 90 }));
  await fail('sales_orders', 'Back\\slash', 40, ago({ minutes: 41 }));
  await fail('sales_forecast', "it's", 50, ago({ minutes: 60 }));
  await db.addRun({
    dagId: 'sales_orders',
    runId: 'recovered',
    startAt: at('2026-03-18T11:55:00Z'),
    tasks: [{ taskId: 'extract', state: 'failed' }],
  });
  await db.addRun({ dagId: 'weather_alerts', state: 'running', tasks: [{ taskId: 'notify', state: 'running' }] });
}

describeRoutes(
  'lists',
  seed,
  (site) => {
    const runIds = async (query) => columns((await site.read('/failures', query)).failures, 'run_id');

    it('searches for the text as typed, in any case', async () => {
      expect(await runIds({ search: 'a_b' })).toEqual(['a_b']);
      expect(await runIds({ search: '%' })).toEqual(['100%']);
      expect(await runIds({ search: 'back\\' })).toEqual(['Back\\slash']);
      expect(await runIds({ search: "'" })).toEqual(["it's"]);
      expect(await runIds({ search: '\0' })).toEqual([]);
      expect(await site.read('/failures', { search: 'WEATHER', limit: 1 })).toMatchObject({ count: 1, total_count: 3 });
      expect(columns((await site.read('/dags/complexity', { search: 'INGEST' })).dags, 'dag_id')).toEqual([
        'sales_orders',
        'weather_ingest',
      ]);
    });

    it('sorts either way with empty values last, and text by code point', async () => {
      expect(await runIds({ sort: 'start_date' })).toEqual(['100%', "it's", 'Back\\slash', 'a_b', 'aXb']);
      expect(await runIds({ sort: '-start_date' })).toEqual(['a_b', 'Back\\slash', "it's", '100%', 'aXb']);
      expect(await runIds({ sort: 'run_id' })).toEqual(['100%', 'Back\\slash', 'aXb', 'a_b', "it's"]);
      expect(await runIds({ sort: '-end_date', offset: 3, limit: 5 })).toEqual(['Back\\slash', "it's"]);
    });

    it('takes every sort order and a search on every list that offers them', async () => {
      const lists = site.bridge.routes.filter((route) => route.query?.shape.sort && !route.params);
      expect(lists.length).toBeGreaterThan(10);
      for (const { path, query } of lists) {
        const { total_count } = await site.bridge.admin.data(path);
        for (const sort of query?.shape.sort.unwrap().options ?? []) {
          expect((await site.bridge.admin.data(path, { sort })).total_count, `${path} by ${sort}`).toBe(total_count);
        }
        if (!query?.shape.search || total_count === undefined) continue;
        expect((await site.bridge.admin.data(path, { search: 'no such text' })).total_count, path).toBe(0);
      }
    });

    it('narrows by exact tag and whole owner name, together by AND', async () => {
      expect(await runIds({ tag: 'ingest' })).toEqual(['a_b', 'aXb', 'Back\\slash']);
      expect(await runIds({ tag: 'inges' })).toEqual([]);
      expect(await runIds({ owner: 'data-eng' })).toEqual(['a_b', 'aXb']);
      expect(await runIds({ tag: 'ingest', owner: 'sales' })).toEqual(['Back\\slash']);
      expect(await runIds({ tag: '', owner: '' })).toHaveLength(5);
      expect(await site.read('/overview', { tag: 'ingest' })).toMatchObject({
        failure_stats: { failed_runs: 3, total_runs: 4 },
        sla_stats: { total_sla_misses: 3 },
        dag_summary: { total_dags: 2, currently_running: 0 },
      });
    });

    it('never lets a filter widen the scope, and offers only values found in it', async () => {
      expect(columns((await site.readAsWeather('/failures', { tag: 'ingest' })).failures, 'run_id')).toEqual([
        'a_b',
        'aXb',
      ]);
      expect(await site.readAsWeather('/failures', { owner: 'sales' })).toMatchObject({ count: 0 });
      expect(await site.readAsWeather('/filters')).toEqual({
        tags: ['ingest', 'weather'],
        owners: ['data-eng', 'weather'],
      });
      expect(await site.read('/filters')).toEqual({
        tags: ['ingest', 'sales', 'weather'],
        owners: ['data-eng', 'data-engineering', 'sales', 'weather'],
      });
    });

    it('lists present DAGs by their latest run, problems first', async () => {
      const data = await site.read('/dags');
      expect(columns(data.dags, 'dag_id', 'state')).toEqual([
        ['sales_forecast', 'failed'],
        ['weather_ingest', 'failed'],
        ['weather_report', 'failed'],
        ['weather_alerts', 'running'],
        ['sales_orders', 'success'],
        ['sales_summary', 'none'],
        ['weather_backfill', 'none'],
      ]);
      expect(await site.read('/dags', { state: 'success' })).toMatchObject({
        by_state: { failed: 3, running: 1, queued: 0, success: 1, none: 2 },
        dags: [
          {
            last_run: '2026-03-18T11:55:00+00:00',
            last_success: '2026-03-18T11:56:00+00:00',
            recent_runs: [
              { run_id: 'recovered', state: 'success', duration: 60, failed_task_count: 1 },
              { run_id: 'Back\\slash', state: 'failed' },
            ],
          },
        ],
      });
    });

    it("gives a run's tasks, whatever its id holds", async () => {
      const { run, tasks } = await site.read(`/dags/weather_report/runs/${encodeURIComponent('100%')}/tasks`);
      expect(run).toMatchObject({ run_id: '100%', state: 'failed', duration: 3600 });
      expect(tasks).toMatchObject([{ task_id: 'weather_report_task', state: 'failed', try_number: 1, duration: 3600 }]);
      expect((await site.bridge.api.get('/dags/weather_report/runs/nothing/tasks')).status).toBe(404);
    });

    it("gives a DAG's task graph, and 404 for a removed DAG", async () => {
      const { tasks } = await site.read('/dags/weather_report/graph');
      expect(sorted(tasks.map((task) => [task.task_id, task.operator, sorted(task.downstream)]))).toEqual([
        ['charts', 'BashOperator', ['publish']],
        ['publish', 'BashOperator', []],
        ['tables', 'BashOperator', ['publish']],
        ['wait_for_ingest', 'ExternalTaskSensor', ['charts', 'tables']],
      ]);
      expect((await site.bridge.api.get('/dags/sales_export/graph')).status).toBe(404);
    });

    it('tells a caller who they are and how much they see', async () => {
      const session = await site.bridge
        .granted('ana', { read: ['weather_ingest', 'sales_export', 'unknown'] })
        .data('/session');
      expect(session).toMatchObject({ user: 'ana', restricted: true, resolved: true, admin: false, dag_count: 1 });
      expect(await site.bridge.admin.data('/session')).toMatchObject({ restricted: false, admin: true, dag_count: 7 });
    });
  },
  EACH_STORE,
);
