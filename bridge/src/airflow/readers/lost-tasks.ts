import type { Instant } from '../../support/time.ts';
import type { TaskInstance } from '../model.ts';
import type { Airflow } from '../schema.ts';

const LOSSES: Record<string, string> = {
  'heartbeat timeout': 'The task stopped sending heartbeats, and the scheduler failed it',
  'state mismatch': "The task's process ended without reporting a result",
  'stuck in queued tries exceeded': 'No worker took the task from the queue',
};

/** What the scheduler logged on giving up on a task's worker since that time. Airflow does so from 2.10 on. */
export async function readWorkerLoss(
  { database, schema }: Airflow,
  task: Pick<TaskInstance, 'dagId' | 'runId' | 'taskId' | 'mapIndex'>,
  since: Instant,
): Promise<string | null> {
  // The index on a task's events came with this column.
  if (!schema.has('log', 'try_number')) return null;
  const [row] = await database.read<{ event: string }>(
    database
      .from('log')
      .select('event')
      .where({ dag_id: task.dagId, task_id: task.taskId, run_id: task.runId, map_index: task.mapIndex })
      .whereIn('event', Object.keys(LOSSES))
      .where('dttm', '>=', database.bindInstant(since))
      .limit(1),
  );
  return (row && LOSSES[row.event]) ?? null;
}
