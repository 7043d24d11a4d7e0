import { isUnfinished, type RunKey } from '../../../src/airflow/model.ts';
import { formatInstant, type Instant, MINUTE } from '../../../src/support/time.ts';
import { NOW } from '../test-time.ts';
import type { Tables } from './tables.ts';
import { type TaskSeed, taskSeeds } from './task-seeds.ts';

export interface RunFields {
  state?: string;
  queuedAt?: Instant | null;
  startAt?: Instant | null;
  endAt?: Instant | null;
}

/** Times left out follow from those given: a finished run took a minute, and started when it was due. */
export interface RunSeed extends RunFields {
  dagId: string;
  runId?: string;
  /** Airflow's row id, for ids that commit out of order. */
  id?: number;
  /** `dataset_triggered` and `operator_triggered` are stored under this version's name for them. */
  runType?: 'scheduled' | 'manual' | 'backfill' | 'dataset_triggered' | 'operator_triggered';
  /** Null as on Airflow 3's asset-triggered runs; Airflow 2 has no such runs and gets the due time. */
  logicalAt?: Instant | null;
  dueAt?: Instant;
  /** A finished task without times of its own gets the run's. */
  tasks?: TaskSeed[];
}

export type SeededRun = RunKey & { id: number };

export interface SlaMissSeed {
  /** On Airflow 3 a miss is a missed deadline of the whole run, so this is not stored. */
  taskId: string;
  at: Instant;
  emailSent?: boolean;
  /** On Airflow 3: whether the deadline's callback succeeded. */
  notificationSent?: boolean;
  description?: string;
}

const FINISHED_TASK_STATES = [undefined, 'success', 'failed', 'upstream_failed', 'skipped'];

export function runSeeds(tables: Tables) {
  const { addTask } = taskSeeds(tables);
  const keyColumns = ({ dagId, runId }: RunKey) => ({ dag_id: dagId, run_id: runId });
  const fieldColumns = (run: RunFields) => ({
    state: run.state,
    queued_at: tables.time(run.queuedAt),
    start_date: tables.time(run.startAt),
    end_date: tables.time(run.endAt),
  });

  function storedRunType(runType: string) {
    if (tables.isAirflow3) return runType === 'dataset_triggered' ? 'asset_triggered' : runType;
    return runType === 'operator_triggered' ? 'manual' : runType;
  }

  async function addRun({ dagId, runType = 'scheduled', tasks = [], ...seed }: RunSeed): Promise<SeededRun> {
    const state = seed.state ?? 'success';
    const times = completeTimes({ ...seed, state });
    const logicalAt = seed.logicalAt === null && tables.isAirflow3 ? null : (seed.logicalAt ?? times.dueAt);
    const runId = seed.runId ?? `${storedRunType(runType)}__${formatInstant(logicalAt ?? times.dueAt)}`;
    const id = await tables.insertReturningId('dag_run', {
      id: seed.id,
      ...keyColumns({ dagId, runId }),
      ...fieldColumns({ state, ...times }),
      run_type: storedRunType(runType),
      execution_date: tables.time(logicalAt),
      logical_date: tables.time(logicalAt),
      data_interval_start: tables.time(logicalAt),
      data_interval_end: logicalAt === null ? null : tables.time(times.dueAt),
      run_after: tables.time(times.dueAt),
      external_trigger: runType === 'manual' || runType === 'operator_triggered',
      triggered_by: TRIGGERED_BY[runType],
      log_template_id: 1,
    });
    for (const task of tasks) {
      const hasRunTimes = FINISHED_TASK_STATES.includes(task.state as string | undefined);
      const inherited = hasRunTimes ? { startAt: times.startAt, endAt: times.endAt } : {};
      await addTask({ dagId, runId }, { ...inherited, ...task });
    }
    return { dagId, runId, id };
  }

  /** Airflow 3 only. */
  async function addDeadline(run: RunKey, deadline: { at: Instant; missed: boolean; callbackState?: string }) {
    const callbackId = tables.uuid();
    const createdAt = tables.time(deadline.at - MINUTE);
    await tables.insert('callback', {
      id: callbackId,
      type: 'triggerer',
      fetch_method: 'import_path',
      data: JSON.stringify({ __type: 'dict', __var: { path: 'alerts.notify' } }),
      state: deadline.callbackState ?? (deadline.missed ? 'pending' : 'scheduled'),
      priority_weight: 1,
      created_at: createdAt,
    });
    await tables.insert('deadline', {
      id: tables.uuid(),
      dagrun_id: (await tables.find('dag_run', keyColumns(run))).id,
      deadline_time: tables.time(deadline.at),
      missed: deadline.missed,
      callback_id: callbackId,
      created_at: createdAt,
      last_updated_at: tables.time(deadline.at),
    });
  }

  return {
    addRun,
    addDeadline,

    async updateRun(run: RunKey, changes: RunFields) {
      await tables.update('dag_run', keyColumns(run), fieldColumns(changes));
    },

    /** Airflow's foreign keys take the run's tasks and deadlines with it, unless `keepTasks` turns them off. */
    async deleteRun(run: RunKey, { keepTasks = false } = {}) {
      const deletion = tables.knex('dag_run').where(keyColumns(run)).delete();
      await (keepTasks ? tables.withoutForeignKeys(deletion) : deletion);
    },

    async addSlaMiss(run: RunKey, miss: SlaMissSeed) {
      if (tables.isAirflow3) {
        const callbackState = miss.notificationSent ? 'success' : 'pending';
        return addDeadline(run, { at: miss.at, missed: true, callbackState });
      }
      await tables.insert('sla_miss', {
        dag_id: run.dagId,
        task_id: miss.taskId,
        execution_date: (await tables.find('dag_run', keyColumns(run))).execution_date,
        timestamp: tables.time(miss.at),
        email_sent: miss.emailSent ?? false,
        notification_sent: miss.notificationSent ?? false,
        description: miss.description,
      });
    },
  };
}

const TRIGGERED_BY = {
  scheduled: 'TIMETABLE',
  manual: 'UI',
  backfill: 'BACKFILL',
  dataset_triggered: 'ASSET',
  operator_triggered: 'OPERATOR',
};

function completeTimes(seed: Omit<RunSeed, 'dagId'> & { state: string }) {
  const impliedStart = typeof seed.endAt === 'number' ? seed.endAt - MINUTE : (seed.dueAt ?? NOW - MINUTE);
  const { startAt = seed.state === 'queued' ? null : impliedStart } = seed;
  const { endAt = isUnfinished(seed) ? null : (startAt ?? impliedStart) + MINUTE } = seed;
  const { dueAt = startAt ?? seed.queuedAt ?? impliedStart, queuedAt = dueAt } = seed;
  return { dueAt, queuedAt, startAt, endAt };
}
