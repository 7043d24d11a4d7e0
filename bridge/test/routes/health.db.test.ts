import { expect, it } from 'vitest';
import { type AirflowDb, ago, at } from '../support/index.ts';
import { describeRoutes, NOW_TEXT } from './route-suite.ts';

async function seed(db: AirflowDb) {
  await db.updateDag('weather_backfill', { isPaused: true });
  await db.removeDagFile('sales_export');
  await db.setHeartbeat('scheduler', ago({ seconds: 5 }));

  const latest = await db.addRun({ dagId: 'weather_ingest', dueAt: ago({ hours: 1 }) });
  await db.addSlaMiss(latest, { taskId: 'load', at: ago({ minutes: 30 }) });
  // It ended last, but its logical date is not the latest.
  const rerun = { dueAt: ago({ days: 5 }), endAt: ago({ minutes: 10 }), tasks: [{ taskId: 'fetch', state: 'failed' }] };
  await db.addRun({ dagId: 'weather_ingest', runId: 'rerun', state: 'failed', ...rerun });
  await db.addRun({ dagId: 'weather_alerts', runType: 'dataset_triggered', logicalAt: null, endAt: ago({ days: 3 }) });
  await db.addRun({
    dagId: 'weather_alerts',
    runType: 'dataset_triggered',
    logicalAt: null,
    state: 'failed',
    endAt: ago({ days: 2 }),
  });
  await db.addRun({ dagId: 'sales_summary', state: 'queued', dueAt: at('2026-03-18T00:00:00Z') });
  await db.addRun({
    dagId: 'sales_orders',
    state: 'running',
    startAt: ago({ hours: 4 }),
    tasks: [
      { taskId: 'extract', state: 'running', startAt: ago({ hours: 3 }), heartbeatAt: null },
      { taskId: 'transform', state: 'running', startAt: ago({ minutes: 61 }), heartbeatAt: null },
      { taskId: 'mark_summary', state: 'queued', queuedAt: ago({ minutes: 3 }) },
    ],
  });
}

describeRoutes('health', seed, (site) => {
  const summary = {
    total_dags: 8,
    active_dags: 7,
    paused_dags: 1,
    dags_with_errors: 0,
    currently_running: 1,
    recent_failures_24h: 1,
    // 87.5, and 88 is the even neighbour.
    health_score: 88,
    timestamp: NOW_TEXT,
  };

  it('sums up every row of the dag table, removed DAGs included', async () => {
    expect(await site.read('/dags/status-summary')).toMatchObject(summary);
    const weather = { total_dags: 4, active_dags: 4, paused_dags: 1, currently_running: 0, health_score: 75 };
    expect(await site.readAsWeather('/dags/status-summary')).toMatchObject(weather);
  });

  it('counts DAGs by the run with the latest logical date, and leaves out those without a run', async () => {
    expect(await site.read('/health')).toMatchObject({
      status: 'healthy',
      health_score: 88,
      summary,
      dag_health: { healthy_count: 1, unhealthy_count: 1, running_count: 1, unknown_count: 1, total: 4 },
      import_error_count: 0,
    });
    expect(await site.bridge.admin.data('/health')).toMatchObject({ timestamp: NOW_TEXT });
    expect((await site.readAsWeather('/health')).dag_health).toMatchObject({ running_count: 0, total: 2 });
  });

  it('scores 100 for a caller with no DAGs', async () => {
    const nobody = site.bridge.granted('nobody', { read: [] });
    expect(await nobody.data('/dags/status-summary')).toMatchObject({ total_dags: 0, health_score: 100 });
  });

  it("gives one DAG's failures and misses of the last day", async () => {
    expect(await site.read('/health/weather_ingest')).toMatchObject({
      dag_id: 'weather_ingest',
      recent_failures: [{ run_id: 'rerun', failed_tasks: [{ task_id: 'fetch' }] }],
      recent_sla_misses: [{ timestamp: '2026-03-18T11:30:00+00:00' }],
      failure_count: 1,
      sla_miss_count: 1,
    });
  });

  it('answers with empty lists for a quiet DAG, and for an unknown id of any length', async () => {
    for (const dagId of ['weather_alerts', 'unknown', 'x'.repeat(300)]) {
      const empty = { recent_failures: [], recent_sla_misses: [], failure_count: 0, sla_miss_count: 0 };
      expect(await site.read(`/health/${dagId}`)).toMatchObject({ dag_id: dagId, ...empty });
    }
  });

  it('refuses a DAG out of scope, whether or not it exists', async () => {
    for (const client of [
      site.bridge.key('weather-key'),
      site.bridge.granted('weather', { read: ['weather_ingest'] }),
    ]) {
      expect((await client.get('/health/sales_orders')).status).toBe(403);
      expect((await client.get('/health/unknown')).status).toBe(403);
    }
  });

  it('builds the overview from the other routes', async () => {
    expect(await site.read('/overview')).toMatchObject({
      failure_stats: await site.read('/failures/stats'),
      sla_stats: await site.read('/sla/stats'),
      queue_status: await site.read('/scheduling/queue'),
      dag_summary: summary,
      long_running_tasks: 2,
      zombie_count: 1,
      import_errors: 0,
    });
    expect(await site.readAsWeather('/overview')).toMatchObject({
      long_running_tasks: 0,
      zombie_count: 0,
      queue_status: { total_waiting: 0 },
    });
  });

  it('rounds the score half to even, caps each penalty, and answers 503 below 70', async () => {
    const { db, bridge } = site;
    const fail = (minutes: number) => db.addRun({ dagId: 'sales_forecast', state: 'failed', endAt: ago({ minutes }) });
    async function healthAfter(change: Promise<unknown>) {
      await change;
      await bridge.sync();
      const { health_score, status } = await site.read('/health');
      const response = await bridge.api.get('/health');
      const probe = await bridge.anonymous('plugin').open('get', '/health');
      expect([probe.status, (await probe.json()).data]).toEqual([response.status, { status, timestamp: NOW_TEXT }]);
      return [health_score, status, response.status, response.headers.get('retry-after')];
    }

    expect(await healthAfter(fail(1))).toEqual([75, 'healthy', 200, null]);
    expect(await healthAfter(fail(2))).toEqual([62, 'degraded', 503, '30']);
    await db.cloneDag('sales_summary', 'ninth');
    expect(await healthAfter(db.cloneDag('sales_summary', 'tenth'))).toEqual([70, 'healthy', 200, null]);
    await fail(3);
    expect(await healthAfter(fail(4))).toEqual([60, 'degraded', 503, '30']);
    expect(await healthAfter(db.addImportError({ file: 'sales.py' }))).toEqual([15, 'degraded', 503, '30']);
    expect(await healthAfter(db.knex('dag_run').where({ state: 'failed' }).delete())).toEqual([
      55,
      'degraded',
      503,
      '30',
    ]);
    expect(await healthAfter(db.deleteImportError('sales.py'))).toEqual([100, 'healthy', 200, null]);
  });
});
