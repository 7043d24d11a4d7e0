import { expect, it } from 'vitest';
import { type AirflowDb, ago, at } from '../support/index.ts';
import { columns, describeRoutes, NOW_TEXT, sorted } from './route-suite.ts';

async function seed(db: AirflowDb) {
  await db.cloneDag('sales_summary', 'Zulu', { file: 'zulu.py' });
  await db.cloneDag('weather_backfill', 'retired', { isActive: false, file: 'retired.py' });
  const fail = (dagId: string, end: string, tasks: { taskId: string; endAt?: number }[] = []) =>
    db.addRun({
      dagId,
      runId: end,
      state: 'failed',
      logicalAt: at(`2026-03-17T${end}Z`),
      endAt: at(`2026-03-18T${end}Z`),
      tasks: tasks.map((task) => ({ ...task, state: 'upstream_failed' })),
    });

  await fail('weather_ingest', '06:00:00', [
    { taskId: 'parse', endAt: ago({ hours: 24 }) },
    { taskId: 'load', endAt: ago({ hours: 24, micros: 1 }) },
  ]);
  await fail('weather_ingest', '06:04:00');
  await fail('weather_report', '06:10:00', [{ taskId: 'publish' }]);
  await fail('sales_orders', '06:20:00.000001');
  await fail('sales_orders', '11:30:00', [{ taskId: 'transform' }]);
  await fail('Zulu', '10:55:00');
  await fail('sales_summary', '10:50:00');
  await db.addRun({ dagId: 'sales_export', endAt: at('2026-03-18T11:31:00Z') });
}

describeRoutes('dependencies', seed, (site) => {
  const taskLinks = (data) => sorted(data.dependencies.filter((link) => /Sensor|Trigger/.test(link.dependency_type)));
  const sensor = { dependency_type: 'ExternalTaskSensor' };
  const weatherLinks = [
    {
      dag_id: 'weather_backfill',
      task_id: 'rerun_ingest',
      triggers_dag: 'weather_ingest',
      dependency_type: 'TriggerDagRunOperator',
    },
    {
      dag_id: 'weather_report',
      task_id: 'wait_for_ingest',
      depends_on_dag: 'weather_ingest',
      depends_on_task: 'load',
      ...sensor,
    },
  ];

  it('lists upstream-failed tasks in the window, newest first', async () => {
    const data = await site.read('/dependencies/upstream-failures');
    expect(columns(data.upstream_failures, 'dag_id', 'task_id', 'run_id', 'execution_date', 'timestamp')).toEqual([
      ['sales_orders', 'transform', '11:30:00', '2026-03-17T11:30:00+00:00', '2026-03-18T11:30:00+00:00'],
      ['weather_report', 'publish', '06:10:00', '2026-03-17T06:10:00+00:00', '2026-03-18T06:10:00+00:00'],
      ['weather_ingest', 'parse', '06:00:00', '2026-03-17T06:00:00+00:00', '2026-03-17T12:00:00+00:00'],
    ]);
    expect(data.count).toBe(3);
  });

  it('links present DAGs by sensors, triggers, and markers turned the true way', async () => {
    const data = await site.read('/dependencies/cross-dag');
    expect(taskLinks(data)).toMatchObject([
      {
        dag_id: 'sales_forecast',
        task_id: 'wait_for_weather',
        depends_on_dag: 'weather_report',
        depends_on_task: null,
        ...sensor,
      },
      {
        dag_id: 'sales_summary',
        task_id: 'collect',
        depends_on_dag: 'sales_orders',
        depends_on_task: 'mark_summary',
        ...sensor,
      },
      ...weatherLinks,
    ]);
    expect(data.count).toBe(data.dependencies.length);
  });

  it('shows a link only when both its DAGs are in scope', async () => {
    expect(taskLinks(await site.readAsWeather('/dependencies/cross-dag'))).toMatchObject(weatherLinks);
    const forecaster = site.bridge.granted('forecaster', { read: ['sales_forecast', 'sales_export'] });
    expect(await forecaster.data('/dependencies/cross-dag')).toMatchObject({ dependencies: [], count: 0 });
  });

  it('links the producer of a dataset to each DAG that it schedules', async () => {
    const { dependencies } = await site.read('/dependencies/cross-dag');
    const links = dependencies.filter((link) => link.dependency_type === 'Dataset');
    expect(sorted(columns(links, 'dag_id', 'depends_on_dag', 'depends_on_task', 'dataset'))).toEqual([
      ['sales_export', 'sales_orders', 'transform', 's3://sales/orders'],
      ['sales_export', 'weather_ingest', 'load', 's3://weather/observations'],
      ['weather_alerts', 'weather_ingest', 'load', 's3://weather/observations'],
    ]);
  });

  it('draws DAGs and datasets as a graph, each DAG in the state of its latest run', async () => {
    const graph = await site.readAsWeather('/dependencies/graph');
    const observations = 'dataset:s3://weather/observations';
    expect(sorted(columns(graph.edges, 'from', 'to', 'kind'))).toEqual([
      ['dag:weather_backfill', 'dag:weather_ingest', 'trigger'],
      ['dag:weather_ingest', 'dag:weather_report', 'sensor'],
      ['dag:weather_ingest', observations, 'dataset'],
      [observations, 'dag:weather_alerts', 'dataset'],
    ]);
    expect(sorted(columns(graph.nodes, 'id', 'state'))).toEqual([
      ['dag:weather_alerts', 'none'],
      ['dag:weather_backfill', 'none'],
      ['dag:weather_ingest', 'failed'],
      ['dag:weather_report', 'failed'],
      [observations, 'none'],
    ]);
  });

  it('cuts the graph at a depth around one DAG, or at a limit', async () => {
    const around = await site.read('/dependencies/graph', { focus: 'weather_report', depth: 1 });
    expect(sorted(columns(around.nodes, 'label'))).toEqual(['sales_forecast', 'weather_ingest', 'weather_report']);
    const cut = await site.read('/dependencies/graph', { limit: 1 });
    expect(cut).toMatchObject({ nodes: [{ state: 'failed' }], edges: [], total_count: 10 });
  });

  it('follows a failure through every kind of link', async () => {
    const data = await site.read('/dependencies/downstream/weather_backfill');
    expect(sorted(columns(data.affected_dags, 'distance', 'dag_id', 'via'))).toEqual([
      [1, 'weather_ingest', 'trigger'],
      [2, 'sales_export', 'dataset'],
      [2, 'weather_alerts', 'dataset'],
      [2, 'weather_report', 'sensor'],
      [3, 'sales_forecast', 'sensor'],
    ]);
    expect(data.affected_datasets).toEqual(['s3://weather/observations']);
  });

  it('pairs failures of different DAGs at most ten minutes apart, named in code point order', async () => {
    expect(await site.read('/dependencies/correlations')).toMatchObject({
      period_hours: 24,
      window_minutes: 10,
      correlations: [
        {
          dag_1: 'weather_ingest',
          dag_2: 'weather_report',
          co_failure_count: 2,
          last_co_failure: '2026-03-18T06:10:00+00:00',
        },
        { dag_1: 'Zulu', dag_2: 'sales_summary', co_failure_count: 1, last_co_failure: '2026-03-18T10:55:00+00:00' },
      ],
      timestamp: NOW_TEXT,
    });
    expect((await site.readAsWeather('/dependencies/correlations')).correlations).toMatchObject([
      { dag_1: 'weather_ingest' },
    ]);
  });

  it('says so when there are too few failures to correlate', async () => {
    const data = await site.read('/dependencies/correlations', { hours: 1 });
    expect(data).toMatchObject({ period_hours: 1, correlations: [], message: expect.stringMatching(/fail/i) });
  });

  it.each([
    ['weather_report', 'wait_for_ingest', ['charts', 'publish', 'tables'], 75],
    ['weather_report', 'charts', ['publish'], 25],
    ['weather_report', 'publish', [], 0],
    ['weather_ingest', 'fetch', ['load', 'parse'], 66.67],
    ['weather_alerts', 'list_regions', ['notify'], 50],
  ])('finds what a failure of %s.%s would hit', async (dagId, taskId, affected, percentage) => {
    const data = await site.read(`/dependencies/impact/${dagId}/${taskId}`);
    expect(sorted(data.affected_tasks)).toEqual(affected);
    expect(data).toMatchObject({
      dag_id: dagId,
      failed_task: taskId,
      affected_task_count: affected.length,
      impact_percentage: percentage,
      timestamp: NOW_TEXT,
    });
  });

  it('answers 200 with an error text for an unknown DAG or task', async () => {
    expect(await site.read('/dependencies/impact/nowhere/fetch')).toEqual({
      error: expect.stringContaining('nowhere'),
    });
    expect(await site.read('/dependencies/impact/weather_ingest/nothing')).toEqual({
      error: expect.stringContaining('nothing'),
    });
  });

  it('refuses an overlong id before a DAG out of scope', async () => {
    const key = site.bridge.key('weather-key');
    expect((await key.get(`/dependencies/impact/sales_orders/${'t'.repeat(251)}`)).status).toBe(400);
    expect((await key.get(`/dependencies/impact/sales_orders/${'t'.repeat(250)}`)).status).toBe(403);
  });
});
