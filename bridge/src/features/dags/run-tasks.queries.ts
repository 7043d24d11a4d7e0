import { AirflowDatabaseError } from '../../airflow/database.ts';
import { type RunKey, type RunWithTasks, runKeyOf } from '../../airflow/model.ts';
import { readRunsByKey } from '../../airflow/readers/runs.ts';
import { readTasksOf } from '../../airflow/readers/tasks.ts';
import type { Scope } from '../../auth/scope.ts';
import { backendDown, notFound } from '../../support/errors.ts';
import { formatInstant } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import { describeRun } from './dag-list.queries.ts';
import type { RunTasks } from './dags.schemas.ts';

/** One run with all its tasks: from memory while it is unfinished, else from Airflow by key. */
export async function findRunWithTasks(
  { snapshot, sync }: Services,
  scope: Scope,
  key: RunKey,
): Promise<RunWithTasks | undefined> {
  if (!scope.has(key.dagId) || runKeyOf(key).includes('\0')) return undefined;
  const unfinished = snapshot.unfinishedRuns.get(runKeyOf(key));
  if (unfinished) return unfinished;
  try {
    const { airflow } = sync;
    // MySQL may match an id in another case, which would be another DAG's.
    const runs = (await readRunsByKey(airflow, [key])).filter((run) => run.dagId === key.dagId);
    return (await readTasksOf(airflow, runs))[0];
  } catch (error) {
    throw error instanceof AirflowDatabaseError ? backendDown(error.message) : error;
  }
}

export async function getRunTasks(services: Services, scope: Scope, key: RunKey): Promise<RunTasks> {
  const found = await findRunWithTasks(services, scope, key);
  if (!found) throw notFound('Airflow has no such run');
  const { run, tasks } = found;
  return {
    dag_id: run.dagId,
    run: describeRun({ ...run, failedTaskCount: tasks.filter((task) => task.state === 'failed').length }),
    tasks: tasks.map((task) => ({
      task_id: task.taskId,
      map_index: task.mapIndex,
      state: task.state,
      queued_at: formatInstant(task.queuedAt),
      start_date: formatInstant(task.startAt),
      end_date: formatInstant(task.endAt),
      duration: task.durationSeconds,
      try_number: task.attempt,
      max_tries: task.maxTries,
      operator: task.operator,
      pool: task.pool,
    })),
  };
}
