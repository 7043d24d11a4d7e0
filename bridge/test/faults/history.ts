import { ago } from '../support/index.ts';

export const DAG = 'weather_backfill';

/** A manual run of the DAG without a schedule, so that only its failure is wrong with it. */
export function addFailure(db, runId: string, endAt = ago({ minutes: 10 }), dagId = DAG) {
  const tasks = [{ taskId: 'prepare', state: 'failed' }];
  return db.addRun({ dagId, runId, runType: 'manual', state: 'failed', endAt, tasks });
}

/** Each failed run of the last year as `<run id>: <failed tasks>`, latest first. */
export async function listedFailures(bridge): Promise<string[]> {
  const { failures } = await bridge.api.data('/failures', { hours: 8760 });
  return failures.map((run) => `${run.run_id}: ${run.failed_tasks.map((task) => task.task_id)}`);
}
