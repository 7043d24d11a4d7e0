import { Counter, Gauge } from 'prom-client';
import { beforeAll, expect, test } from 'vitest';
import {
  type AirflowDb,
  ago,
  createAirflowDb,
  NOW,
  startTestBridge,
  type TestBridge,
  WEATHER_DAGS,
} from '../../../test/support/index.ts';
import { Scope } from '../../auth/scope.ts';
import { DAY } from '../../support/time.ts';
import { scrape } from './fixtures/scrape.ts';
import { seedTroubledSite, TROUBLED_SITE_OPTIONS } from './fixtures/troubled-site.ts';
import { computeGauges } from './gauges.ts';

const SUMMARY = {
  failures__total_24h: 3,
  failures__unique_dags_24h: 2,
  failures__rate_percent: 25,
  sla__misses_24h: 3,
  // Two runs of the five that started in the window.
  sla__miss_rate_percent: 40,
  tasks__failed_24h: 2,
  tasks__retry_24h: 2,
  tasks__long_running: 1,
  scheduling__missed_24h: 1,
  scheduling__delayed_dags: 1,
  dags__unhealthy: 2,
  dags__total: 8,
  dags__healthy_percent: 75,
  dependencies__failed_sensors: 1,
  dependencies__blocked_dags: 1,
  collection_timestamp: NOW / 1000,
};

let db: AirflowDb;
let bridge: TestBridge;

beforeAll(async () => {
  db = await createAirflowDb();
  await seedTroubledSite(db);
  bridge = await startTestBridge(db, { ...TROUBLED_SITE_OPTIONS, keys: { weather: [...WEATHER_DAGS] } });
});

test('without credentials there are only the unlabelled gauges, and only on the plugin surface', async () => {
  const { values, contentType, text } = await scrape(bridge, '/watcher/metrics', bridge.anonymous('plugin'));
  expect(values).toEqual(SUMMARY);
  expect(contentType).toBe('text/plain; version=0.0.4; charset=utf-8');
  expect(text).toContain('# TYPE airflow_watcher_dags__total gauge\nairflow_watcher_dags__total 8\n');
  expect((await scrape(bridge, '/metrics', bridge.anonymous('standalone'))).status).toBe(401);
});

test('a caller can ask for some gauges only', async () => {
  const gauges = await computeGauges(bridge.services, Scope.of(['sales_export']), NOW, ['failures.rate_percent']);
  expect(gauges).toEqual({ 'failures.rate_percent': 100 });
});

test('a key gets series for DAGs, pools, components, findings and the sync', async () => {
  const { values, text } = await scrape(bridge);
  expect(values).toMatchObject({
    ...SUMMARY,
    'dag_info{dag_id="weather_ingest",owner="weather, data-eng"}': 1,
    'dag_paused{dag_id="weather_report"}': 1,
    'dag_last_run_state{dag_id="weather_ingest",state="failed"}': 1,
    'dag_last_run_failed{dag_id="weather_ingest"}': 1,
    'dag_last_run_failed{dag_id="sales_orders"}': 0,
    'dag_last_success_timestamp_seconds{dag_id="weather_ingest"}': ago({ hours: 4 }) / 1000,
    'dag_last_run_duration_seconds{dag_id="weather_ingest"}': 300,
    'dag_start_lag_seconds{dag_id="weather_ingest"}': 900,
    'dag_running_duration_seconds{dag_id="sales_summary"}': 12 * 3600,
    'dag_lateness_seconds{dag_id="weather_ingest",reason="missed_run"}': 3600,
    'dag_lateness_seconds{dag_id="sales_summary",reason="deadline_missed"}': 10 * 3600,
    'dag_findings{dag_id="weather_ingest",kind="run_failed"}': 1,
    'pool_running_slots{pool="default_pool"}': 3,
    'pool_available_slots{pool="default_pool"}': 125,
    'pool_slots{pool="a \\"b\\" \\\\ c\\nd"}': -1,
    'component_up{component="metadata_db"}': 1,
    'findings{kind="import_error"}': 1,
    'findings{kind="zombie"}': 0,
    import_errors: 1,
    sync_age_seconds: 0,
    sync_stale: 0,
    sync_leader: 1,
  });
  expect(text).not.toContain('dag_last_run_failed{dag_id="weather_backfill"}');
  expect(text).not.toContain('component="triggerer"');
  expect(text).not.toContain('sales_export');
});

test("the bridge's own meters go by route pattern, and only to unrestricted callers", async () => {
  new Counter({ name: 'airflow_watcher_probes_total', help: 'Probes', registers: [bridge.services.meters] }).inc();
  const collect = () => Promise.reject(new Error('A meter that fails'));
  new Gauge({ name: 'airflow_watcher_broken', help: 'Broken', registers: [bridge.services.meters], collect });
  await bridge.api.data('/health/sales_orders');
  expect((await scrape(bridge)).values).toMatchObject({
    probes_total: 1,
    'http_requests_total{method="GET",route="/health/{dag_id}",status="200"}': 1,
    'http_request_duration_seconds_count{method="GET",route="/health/{dag_id}"}': 1,
  });
  expect((await scrape(bridge, '/metrics', bridge.key('weather'))).text).not.toMatch(/probes_total|http_request/);
});

test("a restricted caller's values neither name nor follow another team's DAGs", async () => {
  const user = bridge.granted('weather', { read: [...WEATHER_DAGS] });
  const before = await scrape(bridge, '/metrics', bridge.key('weather'));
  expect(before.values).toMatchObject({ failures__total_24h: 2, dags__total: 4, import_errors: 0 });
  expect(before.text).not.toContain('sales');

  await db.addRun({ dagId: 'sales_forecast', state: 'failed', endAt: ago({ minutes: 5 }) });
  await bridge.sync();
  expect((await scrape(bridge)).values.failures__total_24h).toBe(4);
  expect((await scrape(bridge, '/metrics', bridge.key('weather'))).text).toBe(before.text);
  expect((await scrape(bridge, '/watcher/metrics', user)).text).toBe(before.text);
});

test("20 scrapes at once cost Airflow's database nothing, and the store as much as one", async () => {
  const { database, store } = bridge.services;
  let collections = 0;
  store.reader.on('query', ({ sql }) => {
    if (sql.includes('late_runs')) collections++;
  });
  await expect.poll(async () => (await scrape(bridge, '/admin/metrics/')).status).toBe(200);
  await bridge.sync();
  const rowsRead = database.rowsRead;
  collections = 0;
  const paths = ['/metrics', '/admin/metrics/'].flatMap((path) => Array(20).fill(path));
  const scrapes = await Promise.all(paths.map((path) => scrape(bridge, path)));
  expect(new Set(scrapes.map(({ status }) => status))).toEqual(new Set([200]));
  expect(database.rowsRead).toBe(rowsRead);
  expect(collections).toBe(1);
});

test('when the store fails, the last good values keep their timestamp', async () => {
  bridge.advance(5000);
  await bridge.sync();
  await bridge.services.store.db.schema.renameTable('sla_misses', 'hidden');
  const { values } = await scrape(bridge);
  const neverCollected = await scrape(bridge, '/watcher/metrics', bridge.granted('new', { read: ['sales_orders'] }));
  await bridge.services.store.db.schema.renameTable('hidden', 'sla_misses');
  expect(values).toMatchObject({ failures__total_24h: 4, collection_timestamp: NOW / 1000 });
  expect(neverCollected.status).toBe(503);
  expect((await scrape(bridge)).values.collection_timestamp).toBe(NOW / 1000 + 5);
});

test("while Airflow's database is away nothing ages out or turns to zero, across a restart too", async () => {
  const syncedAt = bridge.now;
  await db.stop();
  bridge.advance(2 * DAY);
  for (const restarts of [false, true]) {
    if (restarts) await bridge.restart();
    await bridge.sync();
    const { values, text } = await scrape(bridge);
    expect(values).toMatchObject({
      failures__total_24h: 4,
      collection_timestamp: syncedAt / 1000,
      sync_stale: 1,
      sync_age_seconds: 2 * 86_400,
      'component_up{component="metadata_db"}': 0,
    });
    expect(text).not.toMatch(/component="scheduler"|kind="zombie"/);
  }
});

test('before the first sync every scrape is refused; by default the routes do not exist', async () => {
  const fresh = await startTestBridge(db, TROUBLED_SITE_OPTIONS);
  const statuses = () =>
    Promise.all(
      ['/metrics', '/watcher/metrics', '/admin/metrics/'].map(async (path) => (await scrape(fresh, path)).status),
    );
  expect(await statuses()).toEqual([503, 503, 503]);
  await fresh.restart({ AIRFLOW_WATCHER_PROMETHEUS_ENABLED: undefined, AIRFLOW_WATCHER_EXPORTER_ENABLED: undefined });
  expect(await statuses()).toEqual([404, 404, 404]);
});
