// Proves the Zabbix template against a real Zabbix server and a real bridge.
import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { MINUTE, SECOND } from '../../bridge/src/support/time.ts';
import { ADMIN_KEY, ago, createAirflowDb, NOW, startTestBridge } from '../../bridge/test/support/index.ts';
import { closeOpenResources } from '../../bridge/test/support/open-resources.ts';
import { repoRoot } from '../../demo/src/paths.ts';
import { createHost, signIn } from './zabbix-api.ts';
import { prepareZabbix } from './zabbix-site.ts';

const INTERVAL_SECONDS = 5;
const STEP_TIMEOUT_MS = 3 * MINUTE;
const FIXTURE_DAGS = 8;
const ADDED_DAGS = [...Array.from({ length: 40 }, (_, index) => `copy_${index}`), 'größe.v2-eu'];
const DAG_PROBLEM = 'Airflow: DAG größe.v2-eu failed';

let serverCrash: Error | undefined;

async function step(name: string, read: () => Promise<unknown>, expected: unknown): Promise<void> {
  const deadline = Date.now() + STEP_TIMEOUT_MS;
  while (!isDeepStrictEqual(await read(), expected) && Date.now() < deadline) {
    if (serverCrash) throw serverCrash;
    await sleep(2 * SECOND);
  }
  assert.deepEqual(await read(), expected);
  console.log(`ok: ${name}`);
}

async function prove(): Promise<void> {
  const zabbix = await prepareZabbix();
  const db = await createAirflowDb();
  for (const component of ['scheduler', 'triggerer'] as const) await db.setHeartbeat(component, NOW);
  const bridge = await startTestBridge(db);
  const callTimes: number[] = [];
  bridge.services.requests.on('finished', () => callTimes.push(Date.now()));

  const api = await signIn(zabbix.apiUrl);
  const hostids = await createHost(api, await readFile(join(repoRoot, 'deploy/zabbix/airflow-watcher.yaml'), 'utf8'), {
    'WATCHER.URL': bridge.url,
    'WATCHER.KEY': ADMIN_KEY,
    'WATCHER.INTERVAL': `${INTERVAL_SECONDS}s`,
    'WATCHER.NODATA': '30s',
  });
  console.log('ok: the template imports and links to a host');
  void (await zabbix.startServer()).crashed.then((error) => {
    serverCrash = error;
  });

  const problems = async () => (await api('problem.get', { hostids })).map(({ name }) => name).sort();
  async function items() {
    const all = await api('item.get', { hostids, output: ['key_', 'lastclock', 'error'] });
    return {
      dags: all.filter((item) => item.key_?.startsWith('airflow.dag.') && item.lastclock !== '0').length,
      errors: all.flatMap(({ error }) => error || []),
    };
  }

  await step(`${FIXTURE_DAGS} DAGs are discovered and have values`, items, { dags: FIXTURE_DAGS, errors: [] });
  for (const dagId of ADDED_DAGS) await db.cloneDag('sales_summary', dagId);
  await bridge.sync();
  await step(`${ADDED_DAGS.length} new DAGs follow`, items, { dags: FIXTURE_DAGS + ADDED_DAGS.length, errors: [] });
  await step('nothing is a problem yet', problems, []);

  const callsBefore = callTimes.length;
  await db.addRun({ dagId: 'größe.v2-eu', state: 'failed', endAt: ago({ minutes: 10 }) });
  await bridge.sync();
  await step('a failed run is a problem', problems, [DAG_PROBLEM]);

  await db.stop();
  await bridge.sync();
  await step('so is the database going away, which recovers nothing', problems, [
    DAG_PROBLEM,
    'Airflow: Metadata database is unhealthy',
  ]);

  await db.start();
  await db.addRun({ dagId: 'größe.v2-eu', endAt: ago({ minutes: 1 }) });
  bridge.advance(MINUTE);
  await bridge.sync();
  await step('the DAG and the database recover; silent components are problems', problems, [
    'Airflow: Scheduler is unhealthy',
    'Airflow: Triggerer is unhealthy',
  ]);

  for (const component of ['scheduler', 'triggerer'] as const) await db.setHeartbeat(component, bridge.now);
  await bridge.sync();
  await step('heartbeats recover them', problems, []);

  await step('the polling goes on', async () => callTimes.length >= callsBefore + 10, true);
  const calls = callTimes.slice(callsBefore);
  const seconds = (Math.max(...calls) - Math.min(...calls)) / SECOND;
  assert.ok(calls.length <= Math.round(seconds / INTERVAL_SECONDS) + 1, `${calls.length} calls in ${seconds} s`);
  console.log(`ok: one call for each ${INTERVAL_SECONDS} s: ${calls.length} calls, ${seconds} s from first to last`);

  await bridge.close();
  await step('a bridge that is gone is a problem', problems, ['Airflow: Watcher does not answer']);
}

try {
  await prove();
} finally {
  await closeOpenResources();
}
