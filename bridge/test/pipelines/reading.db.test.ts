import { beforeAll, describe, expect, it } from 'vitest';
import { runIdOf } from '../../src/features/pipelines/run-id.ts';
import { formatInstant, HOUR, MINUTE, SECOND } from '../../src/support/time.ts';
import { FETCH_FAILED } from '../diagnosis/scene.ts';
import { type AirflowDb, type ApiClient, type Json, NOW, startTestBridge } from '../support/index.ts';
import { pathOf, type Site, startSite } from './site.ts';

const dagId = 'weather_ingest';
const tick = (hoursAgo: number) => Math.floor(NOW / HOUR) * HOUR - hoursAgo * HOUR;
const run = (hoursAgo: number) => ({ dagId, runId: `hourly/${hoursAgo}` });
const YAML = `pipelines:
  - { dag: "*", environment: production, region: eu }
  - { dag: "*_backfill", owner_team: payments, service_tier: 1 }
cost_rates: { default: 3.6 }
`;

/** Runs due 6, 5, 3, 2 and 1 hours before the last tick. Each queues at its tick and starts 30 s later. */
async function seed(db: AirflowDb) {
  await db.updateDag(dagId, { tags: ['env:staging', 'Criticality: high', 'constructor:x'] });
  const shapes = [
    [6, 'success', 100],
    [5, 'failed', 50],
    [3, 'success', 200],
    [2, 'success', 300],
    [1, 'failed', 50],
  ] as const;
  for (const [hoursAgo, state, seconds] of shapes) {
    const [dueAt, startAt] = [tick(hoursAgo), tick(hoursAgo) + 30 * SECOND];
    const tasks = state === 'failed' ? FETCH_FAILED : [{ taskId: 'fetch', attempt: 3, maxTries: 2 }];
    await db.addRun({
      ...run(hoursAgo),
      state,
      dueAt,
      queuedAt: dueAt,
      startAt,
      endAt: startAt + seconds * SECOND,
      tasks,
    });
  }
  await db.addRun({ dagId: 'weather_report', runId: 'waited', state: 'failed', dueAt: tick(2), tasks: [] });
  await db.addRun({ dagId: 'weather_backfill', runId: 'good', runType: 'manual', endAt: NOW - MINUTE });
}

async function readAll(client: ApiClient, path: string, name: string, between: () => Promise<unknown>, limit = 2) {
  const rows: Json[] = [];
  let cursor: string | undefined;
  do {
    const page = await client.data(path, { limit, cursor });
    rows.push(...page[name]);
    cursor = page.next_cursor ?? undefined;
    await between();
  } while (cursor);
  return rows;
}

describe.each(['sqlite', 'postgres'] as const)('the pipeline API on a %s store', (store) => {
  let site: Site;
  let api: ApiClient;
  const ids = async (query: object) => (await api.data('/pipelines', { ...query })).pipelines.map(({ id }: Json) => id);
  beforeAll(async () => {
    site = await startSite({ store, yaml: YAML, before: seed });
    await site.root.post('/task-errors', { dag_id: dagId, run_id: run(1).runId, task_id: 'fetch', error: 'HTTP 429' });
    await site.pass(0);
    api = site.bridge.api;
  });

  it("takes a pipeline's facts from watcher.yaml, and over those from its tags", async () => {
    expect(await api.data(`/pipelines/${dagId}`)).toMatchObject({
      ...{ environment: 'staging', region: 'eu', criticality: 'high', owner_team: 'weather', provider: null },
      ...{ schedule_type: 'cron', status: 'failing', last_run_id: runIdOf(run(1)) },
      tasks: expect.arrayContaining([expect.objectContaining({ task_id: 'fetch', downstream: ['parse'] })]),
    });
    expect(await ids({ environment: 'staging' })).toEqual([dagId]);
    expect(await ids({ owner: 'payments', status: 'healthy' })).toEqual(['weather_backfill']);
    expect(await ids({ pipeline: 'weather_i*,weather_backfill', severity: 'critical' })).toEqual([dagId]);
  });

  it('calls the scope healthy only when every chosen pipeline is known to be', async () => {
    const statusOf = async (pipeline: string) => (await api.data('/status', { pipeline })).status;
    expect(await api.data('/status')).toMatchObject({ status: 'failing', healthy: false, pipeline_count: 8 });
    expect(await statusOf('weather_backfill')).toBe('healthy');
    expect(await statusOf('weather_backfill,sales_export')).toBe('unknown');
    expect(await statusOf('weather_backfill,misspelt')).toBe('unknown');
    expect(await site.bridge.granted('nobody', { read: [] }).data('/status')).toMatchObject({ status: 'unknown' });
  });

  it('gives the reason, the last good run and the time to recover', async () => {
    expect(await api.data(`/pipelines/${dagId}/health`)).toMatchObject({
      status: 'failing',
      reason: 'LAST_RUN_FAILED',
      last_good_run_at: formatInstant(tick(2) + 330 * SECOND),
      data_freshness_seconds: (NOW - tick(2)) / SECOND - 330,
      recent_failures: [{ run_id: runIdOf(run(1)) }, { run_id: runIdOf(run(5)) }],
      mean_time_to_recover: 2 * 3600 + 150,
    });
  });

  it('describes a run and its steps, with error text only for those who may read logs', async () => {
    expect(await api.data(pathOf(run(2)))).toMatchObject({
      ...{ status: 'succeeded', duration_seconds: 300, queue_wait_seconds: 30, retry_count: 2, error_code: null },
      ...{ estimated_cost_usd: 0.3, cost_change_usd: 0.1, actual_cost_usd: null },
    });
    const failure = { status: 'failed', error_code: 'rate_limit' };
    expect(await api.data(pathOf(run(1)))).toMatchObject({ ...failure, retryable: true, error_message: null });
    expect((await site.root.data(`${pathOf(run(1))}/steps`)).steps).toMatchObject([
      { task_id: 'fetch', ...failure, error_message: 'HTTP 429', on_critical_path: true, estimated_cost_usd: 0.05 },
      { task_id: 'parse', blocked: true, blocked_by: ['fetch'], started_at: null, on_critical_path: false },
      { task_id: 'load', blocked: true, blocked_by: ['fetch'] },
    ]);
    expect((await api.get(`${pathOf(run(1))}/steps`)).text).not.toContain('429');
  });

  it('filters runs by status and time', async () => {
    const query = { status: 'succeeded', since: formatInstant(tick(6)), until: formatInstant(tick(3)) };
    const { runs } = await api.data(`/pipelines/${dagId}/runs`, query);
    expect(runs.map(({ airflow_run_id }: Json) => airflow_run_id)).toEqual(['hourly/3', 'hourly/6']);
  });

  it('works out percentiles, and calls a trend without an earlier period unknown', async () => {
    expect(await api.data(`/pipelines/${dagId}/metrics`)).toMatchObject({
      run_count: 5,
      duration_seconds: { samples: 3, p50: 200, p95: 290, trend: 'unknown' },
      lag_seconds: { p50: 30 },
      throughput_per_day: { samples: 1, p50: 3 },
    });
  });

  it('lists the gaps since the first run, and the downstream run that followed them', async () => {
    const { gaps, downstream_runs } = await api.data(`/pipelines/${dagId}/gaps`, { until: formatInstant(tick(1)) });
    expect(gaps).toMatchObject([
      { due_at: formatInstant(tick(5)), status: 'failed', run_id: runIdOf(run(5)) },
      { due_at: formatInstant(tick(4)), status: 'missing', run_id: null },
      { due_at: formatInstant(tick(1)), status: 'failed' },
    ]);
    expect(downstream_runs).toMatchObject([{ pipeline_id: 'weather_report', via: 'sensor', status: 'failed' }]);
    expect(await api.data('/pipelines/weather_backfill/gaps')).toMatchObject({ has_schedule: false, gaps: [] });
  });

  it("answers for another team's pipeline, run and incident as for ones that do not exist", async () => {
    const [incident] = (await api.data('/incidents', { pipeline: dagId })).incidents;
    const pairs = [
      [`/pipelines/${dagId}/health`, '/pipelines/none/health'],
      [pathOf(run(1)), '/runs/not-an-id'],
      [`/incidents/${incident.id}`, '/incidents/none'],
    ];
    for (const paths of pairs) {
      const [hidden, absent] = await Promise.all(paths.map((path) => site.bridge.key('sales-key').get(path)));
      expect(hidden?.body).toEqual(absent?.body);
      expect(hidden?.body.code).toBe('NOT_FOUND');
    }
  });

  it('names what is wrong with a cursor or a time', async () => {
    const refusal = async (query: object) => (await api.get(`/pipelines/${dagId}/runs`, { ...query })).body;
    expect(await refusal({ cursor: 'WzFd' })).toMatchObject({ code: 'INVALID_CURSOR' });
    expect((await refusal({ since: '2026-02-30' })).message).toContain('since must be a time');
    expect((await refusal({ since: '2026-03-02', until: '2026-03-01' })).message).toBe('since is later than until');
  });

  it('neither skips nor repeats runs and incidents while new ones arrive', async () => {
    const runs = await readAll(api, `/pipelines/${dagId}/runs`, 'runs', () => site.fail());
    expect(runs.map(({ id }) => id)).toEqual([1, 2, 3, 5, 6].map((hoursAgo) => runIdOf(run(hoursAgo))));

    const raise = async () => {
      const alert = { title: 'By hand', message: '', severity: 'INFO', category: 'DATA_QUALITY' };
      expect((await site.root.post('/monitor/alerts', alert)).status).toBe(201);
    };
    for (let count = 0; count < 6; count++) await raise();
    const { incidents } = await api.data('/incidents');
    const paged = await readAll(api, '/incidents', 'incidents', () => site.pass().then(raise), 1);
    expect(incidents.length).toBeGreaterThan(6);
    expect(paged.map(({ id }) => id)).toEqual(incidents.map(({ id }: Json) => id));
  });

  it('tells no data yet from stale data, which is unknown', async () => {
    site.bridge.advance(HOUR);
    expect(await api.data('/status', { pipeline: 'weather_backfill' })).toMatchObject({ status: 'unknown' });
    expect(await api.data('/pipelines/weather_backfill/health')).toMatchObject({ reason: 'NO_RECENT_DATA' });

    const unread = await startTestBridge({ url: `sqlite:///${site.bridge.cwd}/absent.db` });
    expect((await unread.api.get('/status')).body).toMatchObject({ code: 'NO_DATA_YET', retry_after: 5 });
  });
});
