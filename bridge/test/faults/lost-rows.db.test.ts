import { join } from 'node:path';
import Database from 'better-sqlite3';
import { expect, test } from 'vitest';
import { DAY } from '../../src/support/time.ts';
import { ago, createAirflowDb, NOW, startTestBridge } from '../support/index.ts';
import { addFailure, DAG, listedFailures } from './history.ts';

async function copyDatabase(from: string, to: string) {
  const source = new Database(from);
  await source.backup(to);
  source.close();
}

test("a restore of Airflow's database loses no history, and the ids that it hands out again are followed", async () => {
  const db = await createAirflowDb({ dialect: 'sqlite' });
  const file = db.url.slice('sqlite:///'.length);
  await db.setHeartbeat('scheduler', ago({ hours: 5 }));
  await addFailure(db, 'in-backup', ago({ hours: 6 }));
  const bridge = await startTestBridge(db);
  const backup = join(bridge.cwd, 'airflow-backup.db');
  await copyDatabase(file, backup);

  await db.setHeartbeat('scheduler', NOW);
  const lost = await addFailure(db, 'lost', ago({ hours: 3 }));
  await addFailure(db, 'lost-and-run-again', ago({ hours: 2 }));
  await db.addRun({ dagId: DAG, runId: 'lost-while-running', state: 'running' });
  await bridge.sync();

  await copyDatabase(backup, file);
  await bridge.sync();
  const fresh = await addFailure(db, 'new', ago({ minutes: 30 }));
  await db.addRun({ dagId: DAG, runId: 'lost-and-run-again', endAt: ago({ minutes: 5 }) });
  await bridge.sync();

  expect(fresh.id).toBe(lost.id);
  expect(await listedFailures(bridge)).toEqual(['new: prepare', 'lost: prepare', 'in-backup: prepare']);
  expect(await bridge.api.data('/failures/stats')).toMatchObject({ total_runs: 4, success_runs: 1 });
  expect((await bridge.api.data('/dags/status-summary')).currently_running).toBe(0);
});

test('a deleted DAG leaves every answer, and the others stay', async () => {
  const db = await createAirflowDb({ dialect: 'sqlite' });
  await addFailure(db, 'of-the-deleted');
  await addFailure(db, 'of-another', ago({ minutes: 5 }), 'sales_summary');
  const bridge = await startTestBridge(db);

  for (const table of ['task_instance', 'dag_run', 'serialized_dag', 'dag_version', 'dag_tag', 'dag']) {
    await db.knex(table).where({ dag_id: DAG }).delete();
  }
  await bridge.sync();
  expect(await listedFailures(bridge)).toEqual(['of-another: prepare']);
  const { data } = await bridge.api.get('/health');
  expect([data.summary.total_dags, data.dag_health.total]).toEqual([7, 1]);
  expect(JSON.stringify(await bridge.api.data('/dependencies/cross-dag'))).not.toContain(DAG);
});

test("history outlives a site's own clean-up, until the retention period ends", async () => {
  const db = await createAirflowDb({ dialect: 'sqlite' });
  const old = [await addFailure(db, 'oldest', ago({ days: 9 })), await addFailure(db, 'older', ago({ days: 8 }))];
  await addFailure(db, 'last', ago({ days: 2 }));
  const bridge = await startTestBridge(db, { env: { AIRFLOW_WATCHER_RETENTION_DAYS: '10' } });

  for (const run of old) await db.deleteRun(run);
  await bridge.sync();
  expect(await listedFailures(bridge)).toEqual(['last: prepare', 'older: prepare', 'oldest: prepare']);

  bridge.advance(1.5 * DAY);
  await bridge.sync();
  expect(await listedFailures(bridge)).toEqual(['last: prepare', 'older: prepare']);

  // A DAG's last run says how long it has been silent, so it is kept whatever its age.
  bridge.advance(30 * DAY);
  await bridge.sync();
  expect(await listedFailures(bridge)).toEqual(['last: prepare']);
});
