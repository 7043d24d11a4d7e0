import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { repoRoot } from '../../../../demo/src/paths.ts';
import {
  type AirflowDb,
  ago,
  createAirflowDb,
  NOW,
  startTestBridge,
  type TestBridge,
} from '../../../test/support/index.ts';
import { MINUTE } from '../../support/time.ts';

let db: AirflowDb;
let bridge: TestBridge;

beforeAll(async () => {
  db = await createAirflowDb();
  await db.setHeartbeat('scheduler', NOW);
  await db.addRun({ dagId: 'sales_orders', state: 'failed', endAt: ago({ minutes: 4 }) });
  await db.addRun({ dagId: 'sales_orders', state: 'running', startAt: NOW });
  await db.addRun({ dagId: 'sales_summary', state: 'failed', endAt: ago({ days: 1 }) });
  await db.addRun({ dagId: 'sales_summary', endAt: ago({ minutes: 1 }) });
  await db.removeDagFile('sales_export');
  bridge = await startTestBridge(db, { synced: false });
});

test('before the first sync nothing is called healthy', async () => {
  expect(await bridge.api.data('/zabbix')).toEqual({ unhealthy: {}, last_run_failed: {}, complete: false });
});

test('a failure stands until a later run has succeeded, and a component that is not used is not unhealthy', async () => {
  await bridge.sync();
  expect(await bridge.api.data('/zabbix', { owner: 'sales', tag: '' })).toEqual({
    unhealthy: { metadata_db: 0, scheduler: 0, triggerer: 0, dag_processor: 0 },
    last_run_failed: { sales_orders: 1, sales_summary: 0, sales_forecast: 0 },
    complete: true,
  });
});

test('every path that the template reads is in the answer', async () => {
  const template = readFileSync(join(repoRoot, 'deploy/zabbix/airflow-watcher.yaml'), 'utf8');
  const paths = [...template.replaceAll("['{#DAG_ID}']", '.sales_orders').matchAll(/\$\.([\w.]+)/g)];
  const { body } = await bridge.api.get('/zabbix');
  expect(paths).toHaveLength(5);
  for (const [, path = ''] of paths) expect(body).toHaveProperty(path);
});

test('a silent scheduler is unhealthy; without the database, only that is known to be', async () => {
  bridge.advance(2 * MINUTE);
  await bridge.sync();
  expect((await bridge.api.data('/zabbix')).unhealthy).toMatchObject({ metadata_db: 0, scheduler: 1 });
  await db.stop();
  await bridge.sync();
  const { unhealthy, last_run_failed } = await bridge.api.data('/zabbix');
  expect(unhealthy).toEqual({ metadata_db: 1 });
  expect(last_run_failed.sales_orders).toBe(1);
});
