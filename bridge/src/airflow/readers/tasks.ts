import type { Knex } from 'knex';
import { chunks } from '../../support/collections.ts';
import { ACTIVE_TASK_STATES, type ActiveTask, type Run, type RunWithTasks, type TaskInstance } from '../model.ts';
import { type Airflow, logicalDateColumn } from '../schema.ts';
import { attemptOf, discountSensorPokes } from './attempts.ts';

const RUNS_PER_QUERY = 500;

interface TaskRow {
  task_id: string;
  map_index: number;
  state: string | null;
  queued_dttm: unknown;
  start_date: unknown;
  end_date: unknown;
  duration: number | null;
  try_number: number | null;
  max_tries: number | null;
  operator: string | null;
  pool: string;
  pool_slots: number | null;
  queue: string | null;
  priority_weight: number | null;
}

const TASK_COLUMNS = (
  [
    'task_id',
    'map_index',
    'state',
    'queued_dttm',
    'start_date',
    'end_date',
    'duration',
    'try_number',
    'max_tries',
    'operator',
    'pool',
    'pool_slots',
    'queue',
    'priority_weight',
  ] satisfies (keyof TaskRow)[]
).map((column) => `t.${column}`);

function onSameRun(join: Knex.JoinClause): void {
  join.on('r.dag_id', 't.dag_id').andOn('r.run_id', 't.run_id');
}

function toTask({ database, schema }: Airflow, dagId: string, runId: string, row: TaskRow): TaskInstance {
  return {
    dagId,
    runId,
    taskId: row.task_id,
    mapIndex: row.map_index,
    state: row.state,
    queuedAt: database.toInstant(row.queued_dttm),
    startAt: database.toInstant(row.start_date),
    endAt: database.toInstant(row.end_date),
    durationSeconds: row.duration,
    attempt: attemptOf(schema, row.state, row.try_number ?? 0),
    maxTries: row.max_tries ?? 0,
    operator: row.operator,
    pool: row.pool,
    poolSlots: row.pool_slots ?? 1,
    queue: row.queue,
    priorityWeight: row.priority_weight ?? 1,
  };
}

export async function readTasksOf(airflow: Airflow, runs: Run[]): Promise<RunWithTasks[]> {
  const { database } = airflow;
  const byId = new Map(runs.map((run): [number, RunWithTasks] => [run.sourceId, { run, tasks: [] }]));
  for (const sourceIds of chunks([...byId.keys()], RUNS_PER_QUERY)) {
    const query = database
      .from('dag_run as r')
      .join('task_instance as t', onSameRun)
      .whereIn('r.id', sourceIds)
      .select('r.id', ...TASK_COLUMNS);
    const read = await database.readAs(query, (row: TaskRow & { id: number }) => {
      const owner = byId.get(row.id) as RunWithTasks;
      return { owner, task: toTask(airflow, owner.run.dagId, owner.run.runId, row) };
    });
    for (const { owner, task } of read) owner.tasks.push(task);
    const tasks = read.map(({ task }) => task);
    await discountSensorPokes(airflow, tasks);
  }
  for (const { tasks } of byId.values()) {
    tasks.sort((a, b) => (a.taskId === b.taskId ? a.mapIndex - b.mapIndex : a.taskId < b.taskId ? -1 : 1));
  }
  return [...byId.values()];
}

interface ActiveTaskRow extends TaskRow {
  dag_id: string;
  run_id: string;
  run_state: string | null;
  logical_date: unknown;
  run_after?: unknown;
  heartbeat: unknown;
}

export async function readActiveTasks(airflow: Airflow): Promise<ActiveTask[]> {
  const { database, schema } = airflow;
  const query = database
    .from('task_instance as t')
    .leftJoin('dag_run as r', onSameRun)
    .whereIn('t.state', ACTIVE_TASK_STATES)
    .select('t.dag_id', 't.run_id', 'r.state as run_state', `r.${logicalDateColumn(schema)} as logical_date`)
    .select(TASK_COLUMNS);
  if (schema.major === 3) query.select('r.run_after', 't.last_heartbeat_at as heartbeat');
  else query.leftJoin('job as j', 'j.id', 't.job_id').select('j.latest_heartbeat as heartbeat');

  const tasks = await database.readAs(query, (row: ActiveTaskRow) =>
    Object.assign(toTask(airflow, row.dag_id, row.run_id, row), {
      heartbeatAt: database.toInstant(row.heartbeat),
      runState: row.run_state,
      logicalAt: database.toInstant(row.logical_date ?? row.run_after ?? null),
    }),
  );
  await discountSensorPokes(airflow, tasks);
  return tasks;
}
