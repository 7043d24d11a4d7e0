import { expect, test } from 'vitest';
import { formatInstant } from '../../src/support/time.ts';
import { runAirflow } from '../support/airflow-cli.ts';
import { ago, createAirflowDb, startTestBridge } from '../support/index.ts';
import { addFailure, listedFailures } from './history.ts';

test('history outlives `airflow db clean`, and then an upgrade from 2.11 to 3 under the running bridge', async () => {
  const db = await createAirflowDb({ version: '2.11' });
  await db.addSlaMiss(await addFailure(db, 'cleaned', ago({ hours: 9 })), { taskId: 'prepare', at: ago({ hours: 9 }) });
  // Airflow spares a DAG's last scheduled run, but not its tasks.
  const tasks = [{ taskId: 'collect', state: 'failed' }];
  await db.addRun({ dagId: 'sales_summary', runId: 'spared', state: 'failed', endAt: ago({ hours: 8 }), tasks });
  await addFailure(db, 'recent', ago({ hours: 1 }));
  // The owner reads here, because the upgrade makes tables that the reader has not been granted.
  const bridge = await startTestBridge({ url: db.ownerUrl });
  const expectWholeHistory = async (newer: string[] = []) => {
    await bridge.sync();
    expect(await bridge.api.data('/sync/status')).toMatchObject({ stale: false });
    expect(await listedFailures(bridge)).toEqual([...newer, 'recent: prepare', 'spared: collect', 'cleaned: prepare']);
    expect((await bridge.api.data('/sla/stats')).total_sla_misses).toBe(1);
  };

  await db.airflow([
    'db',
    'clean',
    '--yes',
    '--skip-archive',
    '--clean-before-timestamp',
    formatInstant(ago({ hours: 4 })),
  ]);
  expect(await db.knex('dag_run').orderBy('id').pluck('run_id')).toEqual(['spared', 'recent']);
  expect(await db.knex('task_instance').pluck('run_id')).toEqual(['recent']);
  await expectWholeHistory();

  let isUpgrading = true;
  const upgrade = runAirflow('3', db.ownerUrl, ['db', 'migrate']).finally(() => {
    isUpgrading = false;
  });
  while (isUpgrading) await Promise.all([bridge.sync(), new Promise((resolve) => setTimeout(resolve, 500))]);
  await upgrade;

  const at = formatInstant(ago({ minutes: 1 }));
  await db.knex('dag_run').insert({
    dag_id: 'weather_backfill',
    run_id: 'on-3',
    run_type: 'manual',
    state: 'failed',
    run_after: at,
    end_date: at,
  });
  await bridge.sync();
  await expectWholeHistory(['on-3: ']);
  expect((await bridge.admin.data('/session')).airflow_major).toBe(3);
}, 600_000);
