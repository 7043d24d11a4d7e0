import { createServer } from 'node:http';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ago, createAirflowDb, SALES_DAGS, startTestBridge } from '../../../test/support/index.ts';
import { Scope } from '../../auth/scope.ts';
import { listen } from '../../http/listen.ts';
import { HOUR, MINUTE } from '../../support/time.ts';

describe.each(['sqlite', 'postgres'])('with a %s store', (store) => {
  let bridge;
  const held = [];
  const webserver = createServer((request, response) => held.push({ path: request.url, response }));
  const check = (body, client = bridge.admin) =>
    client.post('/monitor/connectors/health', { connectorId: 'warehouse', ...body });
  const down = () => bridge.services.findings.visibleTo(Scope.all).filter(({ kind }) => kind === 'connector_down');

  beforeAll(async () => {
    const db = await createAirflowDb({ dialect: 'sqlite' });
    await db.setHeartbeat('scheduler', ago({ seconds: 1 }));
    for (const minutes of [1, 2, 3]) {
      const endAt = ago({ hours: minutes });
      await db.addRun({ dagId: 'sales_orders', runId: `ok-${minutes}`, startAt: endAt - minutes * MINUTE, endAt });
    }
    const tasks = [{ taskId: 'fetch', state: 'failed' }];
    await db.addRun({
      dagId: 'weather_ingest',
      runId: 'bad',
      state: 'failed',
      startAt: ago({ minutes: 40 }),
      endAt: ago({ minutes: 30 }),
      tasks,
    });
    await db.addRun({ dagId: 'sales_orders', runId: 'old', endAt: ago({ days: 8 }) });
    await db.addRun({ dagId: 'sales_summary', runId: 'live', state: 'running', startAt: ago({ minutes: 1 }) });
    const env = { AIRFLOW_WATCHER_AIRFLOW_API_URL: await listen(webserver, '127.0.0.1', 0) };
    bridge = await startTestBridge(db, { store, env, keys: { sales: SALES_DAGS } });
  });
  afterAll(() => webserver.close().closeAllConnections());

  test("the dashboard sums up the caller's last day", async () => {
    const all = await bridge.api.data('/monitor/dashboard');
    expect(all).toMatchObject({
      totalPipelinesRun: 5,
      successRate: 0.75,
      avgDurationMs: 4 * MINUTE,
      rowsProcessed: null,
      pipelinesByStatus: { SUCCESS: 3, FAILED: 1, RUNNING: 1, QUEUED: 0 },
    });
    expect(all.recentRuns.map(({ runId }) => runId)).toEqual(['live', 'bad', 'ok-1', 'ok-2', 'ok-3']);
    expect(all.timeSeriesData.find(({ failed }) => failed > 0).timestamp).toBe('2026-03-18T11:30:00+00:00');

    await bridge.admin.post('/costs/reports', { dag_id: 'sales_orders', run_id: 'ok-1', rows_processed: 70 });
    const own = await bridge.key('sales').data('/monitor/dashboard');
    expect(own).toMatchObject({ successRate: 1, rowsProcessed: 70, topErrors: [] });
  });

  test('error text is only for those who may read logs', async () => {
    await bridge.services.store.db('task_errors').insert({
      ...{ dag_id: 'weather_ingest', run_id: 'bad', task_id: 'fetch', map_index: -1, source: 'listener' },
      ...{ error_line: 'MemoryError', failed_at: bridge.now, received_at: bridge.now },
    });
    const errorsFor = async (client) => (await client.data('/monitor/dashboard')).topErrors;
    expect(await errorsFor(bridge.admin)).toMatchObject([
      { error: 'MemoryError', count: 1, pipelineIds: ['weather_ingest'] },
    ]);
    expect(await errorsFor(bridge.api)).toMatchObject([{ error: 'out_of_memory' }]);
  });

  test("a pipeline's percentiles are of its successful runs, and null without any", async () => {
    const sales = bridge.key('sales');
    expect(await sales.data('/monitor/pipelines/sales_orders/metrics')).toMatchObject({
      p50DurationMs: 120_000,
      p95DurationMs: 174_000,
      slaComplianceRate: null,
    });
    expect(await sales.data('/monitor/pipelines/sales_export/metrics')).toMatchObject({ p50DurationMs: null });
    expect((await sales.get('/monitor/pipelines/weather_ingest/metrics')).status).toBe(404);
  });

  test('system health answers the shim without waiting for the web server', async () => {
    const statuses = async () => {
      const { services, status } = await bridge.admin.data('/monitor/system/health');
      return { all: status, ...Object.fromEntries(services.map((service) => [service.name, service.status])) };
    };
    expect(await statuses()).toMatchObject({
      all: 'unknown',
      webserver: 'unknown',
      scheduler: 'healthy',
      store: 'healthy',
      sync: 'healthy',
    });
    await expect.poll(() => held[0]?.path).toBe('/api/v2/monitor/health');
    held[0].response.writeHead(502).end();
    await expect.poll(statuses).toMatchObject({ all: 'unhealthy', webserver: 'unhealthy' });
  });

  test('a connector is down from its first bad check until a good one, and unknown once its check is old', async () => {
    const since = bridge.now;
    expect((await check({ status: 'DOWN', message: 'refused' })).status).toBe(201);
    bridge.advance(MINUTE);
    await check({ status: 'DOWN', latencyMs: 12 });
    await check({ status: 'HEALTHY', checkedAt: new Date(since).toISOString() });
    expect(await bridge.api.data('/monitor/connectors/health')).toMatchObject({
      connectors: [{ latencyMs: 12 }],
      byStatus: { DOWN: 1 },
    });

    bridge.advance(2 * HOUR);
    await bridge.sync();
    expect(down()).toMatchObject([{ since, dagId: null }]);
    expect((await bridge.api.data('/monitor/connectors/health')).byStatus.UNKNOWN).toBe(1);
    await check({ status: 'HEALTHY' });
    await bridge.sync();
    expect(down()).toEqual([]);
  });

  test("a team checks, sees and forgets only its own DAGs' connectors", async () => {
    const team = bridge.granted('sales', { read: SALES_DAGS, edit: SALES_DAGS });
    expect((await check({ status: 'DOWN' }, team)).status).toBe(403);
    expect((await check({ status: 'DOWN', dagId: 'weather_ingest' }, team)).status).toBe(403);
    await check({ status: 'DOWN', dagId: 'sales_orders' }, team);
    expect((await team.data('/monitor/connectors/health')).connectors).toMatchObject([{ dagId: 'sales_orders' }]);
    expect((await team.delete('/monitor/connectors/health/warehouse')).status).toBe(403);
    expect((await team.delete('/monitor/connectors/health/warehouse?dagId=sales_orders')).status).toBe(200);
    expect((await bridge.api.data('/monitor/connectors/health')).total).toBe(1);
  });
});
