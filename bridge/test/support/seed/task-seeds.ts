import type { RunKey } from '../../../src/airflow/model.ts';
import type { Instant } from '../../../src/support/time.ts';
import type { Tables } from './tables.ts';

export interface TaskFields {
  state?: string | null;
  queuedAt?: Instant | null;
  startAt?: Instant | null;
  endAt?: Instant | null;
  /** From start to end unless given. */
  durationSeconds?: number | null;
  /** The current or last attempt, 1 for the first. It is stored the way this version would store it in `state`. */
  attempt?: number;
  maxTries?: number;
  operator?: string | null;
  pool?: string;
  poolSlots?: number;
  queue?: string;
  priorityWeight?: number;
  heartbeatAt?: Instant | null;
}

export type TaskSeed = TaskFields & { taskId: string; mapIndex?: number };
export type TaskKey = RunKey & { taskId: string; mapIndex?: number };

const NEVER_SCHEDULED = [null, 'upstream_failed', 'skipped', 'removed'];
/** Before 2.10, `try_number` rises only once the task runs, and falls again when it defers or reschedules. */
const UNCOUNTED_BEFORE_2_10 = ['scheduled', 'queued', 'deferred', 'up_for_reschedule'];

export function taskSeeds(tables: Tables) {
  const keyColumns = ({ dagId, runId, taskId, mapIndex = -1 }: TaskKey) => ({
    dag_id: dagId,
    run_id: runId,
    task_id: taskId,
    map_index: mapIndex,
  });

  function tryNumber(attempt: number | undefined, state: string | null | undefined) {
    const isUncounted = tables.version === '2.7' && UNCOUNTED_BEFORE_2_10.includes(state ?? '');
    return attempt !== undefined && isUncounted ? attempt - 1 : attempt;
  }

  function duration({ durationSeconds, startAt, endAt }: TaskFields) {
    if (durationSeconds !== undefined || endAt === undefined || startAt === undefined) return durationSeconds;
    return startAt === null || endAt === null ? null : Math.round((endAt - startAt) * 1000) / 1e6;
  }

  /** Airflow 2 keeps a task's heartbeat in a `job` row of its own. */
  async function heartbeatJob(dagId: string, heartbeatAt: Instant | null | undefined) {
    if (tables.isAirflow3 || heartbeatAt === undefined) return undefined;
    if (heartbeatAt === null) return null;
    const job = { dag_id: dagId, job_type: 'LocalTaskJob', state: 'running' };
    return tables.insertReturningId('job', { ...job, latest_heartbeat: tables.time(heartbeatAt) });
  }

  const fieldColumns = async (dagId: string, task: TaskFields) => ({
    state: task.state,
    queued_dttm: tables.time(task.queuedAt),
    start_date: tables.time(task.startAt),
    end_date: tables.time(task.endAt),
    duration: duration(task),
    try_number: tryNumber(task.attempt, task.state),
    max_tries: task.maxTries,
    operator: task.operator,
    pool: task.pool,
    pool_slots: task.poolSlots,
    queue: task.queue,
    priority_weight: task.priorityWeight,
    last_heartbeat_at: tables.time(task.heartbeatAt),
    job_id: await heartbeatJob(dagId, task.heartbeatAt),
  });

  return {
    async addTask(run: RunKey, seed: TaskSeed): Promise<TaskKey> {
      const key = { dagId: run.dagId, runId: run.runId, taskId: seed.taskId, mapIndex: seed.mapIndex ?? -1 };
      const state = seed.state === undefined ? 'success' : seed.state;
      const fields = await fieldColumns(run.dagId, {
        attempt: NEVER_SCHEDULED.includes(state) ? 0 : 1,
        maxTries: 0,
        operator: 'BashOperator',
        pool: 'default_pool',
        poolSlots: 1,
        queue: 'default',
        priorityWeight: 1,
        ...seed,
        state,
      });
      await tables.insert('task_instance', { id: tables.uuid(), ...keyColumns(key), ...fields });
      return key;
    },

    /** Leaves `updated_at` alone and writes no `log` row, as some versions of Airflow do. */
    async updateTask(task: TaskKey, changes: TaskFields) {
      await tables.update('task_instance', keyColumns(task), await fieldColumns(task.dagId, changes));
    },

    async deleteTask(task: TaskKey) {
      await tables.knex('task_instance').where(keyColumns(task)).delete();
    },
  };
}
