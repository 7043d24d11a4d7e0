// Plays the scheduler: runs start when they are due, tasks follow one another, and heartbeats stay fresh.
import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';

const TICK_MS = 2000;

const HEARTBEATS = `update job set latest_heartbeat = now()
  where state = 'running' and latest_heartbeat < now() - interval '4 seconds'`;

const CREATE_DUE_RUNS = `with due as (
    update dag set next_dagrun = next_dagrun_create_after, next_dagrun_data_interval_start = next_dagrun_create_after,
      next_dagrun_create_after = next_dagrun_create_after + (next_dagrun_create_after - next_dagrun),
      next_dagrun_data_interval_end = next_dagrun_create_after + (next_dagrun_create_after - next_dagrun)
    where next_dagrun_create_after <= now() and next_dagrun is not null
    returning dag_id, next_dagrun as due_at, next_dagrun - (next_dagrun_create_after - next_dagrun) as logical_date
  ), created as (
    insert into dag_run (dag_id, run_id, run_type, state, queued_at, execution_date, data_interval_start, data_interval_end, external_trigger)
    select dag_id, 'scheduled__' || to_char(logical_date at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"+00:00"'), 'scheduled',
      'queued', now(), logical_date, logical_date, due_at, false
    from due on conflict do nothing returning dag_id, run_id
  )
  insert into task_instance (dag_id, run_id, task_id, try_number, max_tries, pool, pool_slots, queue, priority_weight, operator)
  select c.dag_id, c.run_id, 'step_' || to_char(step, 'FM00'), 0, 2, 'pool_' || substr(c.dag_id, 8, 1), 1, 'default', 1, 'BashOperator'
  from created c join serialized_dag s using (dag_id), generate_series(1, json_array_length(s.data -> 'dag' -> 'tasks')) step`;

const STARTED = "state = 'running', start_date = now(), queued_dttm = now(), try_number = 1, job_id = $1";

const START_QUEUED_RUNS = `with started as (
    update dag_run set state = 'running', start_date = now() where state = 'queued' returning dag_id, run_id
  )
  update task_instance t set ${STARTED} from started s where (t.dag_id, t.run_id, t.task_id) = (s.dag_id, s.run_id, 'step_01')`;

const ADVANCE_TASKS = `with done as (
    update task_instance set state = case when random() < 0.008 then 'failed' else 'success' end, end_date = now(),
      duration = extract(epoch from now() - start_date)
    where state = 'running' and start_date < now() - interval '220 seconds' returning dag_id, run_id, task_id, state
  ), next as (
    update task_instance t set ${STARTED} from done d
    where d.state = 'success'
      and (t.dag_id, t.run_id, t.task_id) = (d.dag_id, d.run_id, 'step_' || to_char(substr(d.task_id, 6)::int + 1, 'FM00'))
    returning t.dag_id, t.run_id
  )
  update dag_run r set state = d.state, end_date = now() from done d
  where (r.dag_id, r.run_id) = (d.dag_id, d.run_id) and (d.dag_id, d.run_id) not in (select * from next)`;

/** Returns the function that stops it. */
export async function startChurn(sql: pg.Pool): Promise<() => Promise<void>> {
  const { rows } = await sql.query(
    "insert into job (job_type, state, start_date, latest_heartbeat) values ('LocalTaskJob', 'running', now(), now()) returning id",
  );
  const jobId: number = rows[0].id;
  let isRunning = true;
  const loop = (async () => {
    while (isRunning) {
      await sql.query(HEARTBEATS);
      await sql.query(START_QUEUED_RUNS, [jobId]);
      await sql.query(CREATE_DUE_RUNS);
      await sql.query(ADVANCE_TASKS, [jobId]);
      await sleep(TICK_MS);
    }
  })();
  return () => {
    isRunning = false;
    return loop;
  };
}
