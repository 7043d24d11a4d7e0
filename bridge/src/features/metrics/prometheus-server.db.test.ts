// Against Debian's `prometheus`, with the files that are shipped in deploy/.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test, vi } from 'vitest';
import { parse, stringify } from 'yaml';
import { repoRoot } from '../../../../demo/src/paths.ts';
import { freePort } from '../../../../demo/src/ports.ts';
import { startDaemon } from '../../../test/connection/daemon.ts';
import {
  ADMIN_KEY,
  createAirflowDb,
  type Json,
  startTestBridge,
  type TestBridge,
} from '../../../test/support/index.ts';
import { scrape } from './fixtures/scrape.ts';
import { AWKWARD_POOL, seedTroubledSite, TROUBLED_SITE_OPTIONS } from './fixtures/troubled-site.ts';

const RULES_FILE = join(repoRoot, 'deploy/prometheus/alerts.yml');
const rules: Json[] = parse(readFileSync(RULES_FILE, 'utf8')).groups.flatMap((group: Json) => group.rules);
const dashboard = JSON.parse(readFileSync(join(repoRoot, 'deploy/grafana/airflow-watcher.json'), 'utf8'));

let bridge: TestBridge;

function promtool(args: string[], input = '') {
  const { error, status, stdout, stderr } = spawnSync('promtool', args, { input, encoding: 'utf8' });
  if (error) throw new Error("Cannot run promtool. Is Debian's prometheus installed?", { cause: error });
  return { status, output: (stdout + stderr).trim() };
}

async function startPrometheus() {
  const address = `127.0.0.1:${await freePort()}`;
  const static_configs = [{ targets: [new URL(bridge.url).host] }];
  const config = {
    global: { scrape_interval: '2s', evaluation_interval: '1s' },
    rule_files: [RULES_FILE],
    scrape_configs: [
      { job_name: 'airflow-watcher', authorization: { credentials: ADMIN_KEY }, static_configs },
      { job_name: 'exporter', metrics_path: '/admin/metrics/', static_configs },
    ],
  };
  const configFile = join(bridge.cwd, 'prometheus.yml');
  writeFileSync(configFile, stringify(config, { aliasDuplicateObjects: false }));
  await startDaemon(
    'prometheus',
    [`--config.file=${configFile}`, `--storage.tsdb.path=${bridge.cwd}/tsdb`, `--web.listen-address=${address}`],
    'Server is ready to receive web requests',
  );
  return async (query: string): Promise<Json[]> => {
    const answer: Json = await (await fetch(`http://${address}/api/v1/query?${new URLSearchParams({ query })}`)).json();
    expect(answer.error, query).toBeUndefined();
    return answer.data.result;
  };
}

beforeAll(async () => {
  const db = await createAirflowDb({ dialect: 'sqlite' });
  await seedTroubledSite(db);
  bridge = await startTestBridge(db, TROUBLED_SITE_OPTIONS);
  await bridge.api.data('/overview');
  await vi.waitUntil(async () => (await scrape(bridge, '/admin/metrics/')).status === 200, { timeout: 120_000 });
});

test('promtool faults nothing but one name that existing dashboards rely on', async () => {
  expect(promtool(['check', 'metrics'], (await scrape(bridge)).text).output).toBe(
    'airflow_watcher_dags__total non-counter metrics should not have "_total" suffix',
  );
  expect(promtool(['check', 'metrics'], (await scrape(bridge, '/admin/metrics/')).text)).toEqual({
    status: 0,
    output: '',
  });
});

test('the alert rules are valid, and fire and clear as their tests say', () => {
  for (const args of [
    ['check', 'rules', RULES_FILE],
    ['test', 'rules', join(repoRoot, 'e2e/prometheus/alerts.test.yml')],
  ]) {
    const { status, output } = promtool(args);
    expect(status, output).toBe(0);
  }
});

test('every metric that the rules and the dashboard name is in a real scrape', async () => {
  const served = (await scrape(bridge)).text.match(/^\w+/gm);
  const named = new Set(JSON.stringify([rules, dashboard]).match(/airflow_watcher_\w+/g));
  expect(named.size).toBeGreaterThan(20);
  expect([...named].filter((name) => !served?.includes(name))).toEqual([]);
});

test('Prometheus scrapes both routes, raises the alerts and has data for every panel', async () => {
  const query = await startPrometheus();
  const labelsOf = async (expression: string, label: string) =>
    (await query(expression)).map((row) => row.metric[label]);

  await expect.poll(() => labelsOf('ALERTS{alertname="AirflowDagFailed"}', 'dag_id')).toEqual(['weather_ingest']);
  await expect.poll(() => labelsOf('ALERTS{alertname="AirflowDeadlineMissed"}', 'dag_id')).toEqual(['sales_summary']);
  await expect.poll(() => labelsOf('airflow_task_status{status="failed"}', 'task_id')).toEqual(['fetch']);
  expect(await labelsOf('airflow_watcher_pool_slots == -1', 'pool')).toEqual([AWKWARD_POOL]);

  for (const { expr } of dashboard.panels.flatMap((panel: Json) => panel.targets)) {
    const expression = expr.replaceAll('$job', 'airflow-watcher').replaceAll('$dag_id', '.*');
    await expect.poll(() => query(expression), { message: expression }).not.toEqual([]);
  }
});
