import { chunks } from '../../support/collections.ts';
import { type TaskInstance, taskKeyOf } from '../model.ts';
import type { Airflow, AirflowSchema } from '../schema.ts';

const TASKS_PER_QUERY = 100;

/** Before 2.10, `try_number` leaves out an attempt that is waiting to start or to resume. */
const WAITING_STATES = new Set(['scheduled', 'queued', 'deferred', 'up_for_reschedule']);

export function attemptOf(schema: AirflowSchema, state: string | null, tryNumber: number): number {
  if (state === null) return tryNumber;
  const isWaiting = WAITING_STATES.has(state);
  if (isWaiting && !schema.countsTriesWhenScheduled) return tryNumber + 1;
  return isWaiting || state === 'running' ? Math.max(tryNumber, 1) : tryNumber;
}

function mayCountPokes(task: TaskInstance): boolean {
  if (task.attempt <= 1) return false;
  return task.state === 'up_for_reschedule' || (task.attempt > task.maxTries + 1 && /Sensor/.test(task.operator ?? ''));
}

interface HistoryRow {
  dag_id: string;
  task_id: string;
  run_id: string;
  map_index: number;
  attempts: number;
}

/**
 * Some releases raise `try_number` with every poke of a rescheduling sensor. Airflow keeps a history row for each attempt
 * that really ended, so those say how many there were.
 */
export async function discountSensorPokes({ database, schema }: Airflow, tasks: TaskInstance[]): Promise<void> {
  if (!schema.has('task_instance_history')) return;
  for (const suspects of chunks(tasks.filter(mayCountPokes), TASKS_PER_QUERY)) {
    const key = ['dag_id', 'task_id', 'run_id', 'map_index'];
    const query = database.from('task_instance_history').select(key).count('* as attempts').groupBy(key);
    for (const task of suspects) {
      query.orWhere({ dag_id: task.dagId, task_id: task.taskId, run_id: task.runId, map_index: task.mapIndex });
    }
    const earlier = new Map(
      (await database.read<HistoryRow>(query)).map((row) => [
        taskKeyOf({ dagId: row.dag_id, taskId: row.task_id, runId: row.run_id, mapIndex: row.map_index }),
        row.attempts,
      ]),
    );
    for (const task of suspects) task.attempt = Math.min(task.attempt, (earlier.get(taskKeyOf(task)) ?? 0) + 1);
  }
}
