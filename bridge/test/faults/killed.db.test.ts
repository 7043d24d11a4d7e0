import { expect, test } from 'vitest';
import { createAirflowDb, startServer } from '../support/index.ts';
import { spawnBridge, temporaryStoreUri } from './bridge-process.ts';
import { addFailure, DAG } from './history.ts';

const RUNS = 8000;

test('a bridge killed during its first import resumes it, and ends with every run once', async () => {
  const db = await createAirflowDb({ version: '2.11' });
  await db.knex.raw(`
    insert into dag_run (dag_id, run_id, run_type, state, execution_date, start_date, end_date)
    select '${DAG}', 'run-' || n, 'manual', case when n % 100 = 0 then 'failed' else 'success' end, at, at, at
    from generate_series(1, ${RUNS}) n, lateral (select now() - (${RUNS} - n) * interval '1 minute' as at) times;
    insert into task_instance (dag_id, run_id, task_id, state, start_date, end_date, try_number, pool, pool_slots)
    select dag_id, run_id, 'prepare', state, start_date, end_date, 1, 'default_pool', 1 from dag_run;
    analyze dag_run, task_instance;
    -- Holds the import back at the older half, however quick the machine is.
    alter table dag_run enable row level security;
    create function wait_at(id int) returns boolean language plpgsql cost 1000 as
      'begin if id = ${RUNS / 2} then perform pg_advisory_xact_lock_shared(1); end if; return true; end';
    create policy paced on dag_run using (wait_at(id))`);
  const gate = await db.knex.transaction();
  await gate.raw('select pg_advisory_xact_lock(1)');
  const settings = { DB_URI: db.url, STORE_URI: await temporaryStoreUri() };

  const first = await spawnBridge(settings);
  await expect
    .poll(async () => (await db.knex('pg_locks').where({ locktype: 'advisory', granted: false })).length)
    .toBe(1);
  expect(await first.data('/sync/status')).toMatchObject({ importing: true });
  await first.kill();
  await gate.rollback();

  const second = await spawnBridge(settings);
  await expect.poll(() => second.data('/sync/status')).toMatchObject({ importing: false, stale: false });
  expect(await second.data('/failures/stats?hours=8760')).toMatchObject({
    total_runs: RUNS,
    failed_runs: RUNS / 100,
    total_task_failures: RUNS / 100,
  });
});

test('a bridge killed in the middle of a migration leaves a store that the next one opens', async () => {
  const [db, store] = await Promise.all([createAirflowDb({ dialect: 'sqlite' }), startServer('postgres')]);
  await addFailure(db, 'failed', Date.now());
  // The migration makes this table after others, and has to wait for the transaction that holds its name.
  const gate = await store.knex.transaction();
  await gate.raw('create table sla_misses (id int)');
  const settings = { DB_URI: db.url, STORE_URI: store.url() };

  const first = await spawnBridge(settings);
  await expect.poll(async () => (await store.knex('pg_locks').where({ granted: false })).length).toBe(1);
  await first.kill();
  await gate.rollback();

  const second = await spawnBridge(settings);
  await expect.poll(() => second.data('/failures/stats')).toMatchObject({ failed_runs: 1 });
});
