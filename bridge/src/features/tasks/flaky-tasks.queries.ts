import type { Scope } from '../../auth/scope.ts';
import type { Store } from '../../store/store.ts';
import { compareText } from '../../support/collections.ts';
import { percent } from '../../support/numbers.ts';
import type { Instant } from '../../support/time.ts';
import { failedTasks, retriedTasks } from '../common/history.ts';
import type { FailurePatterns, FlakyTask } from './tasks.schemas.ts';

type FailingTask = FailurePatterns['top_failing_tasks'][number];

/** The tasks that both failed and passed on a retry, those that fail most first. */
export async function findFlakyTasks(store: Store, scope: Scope, since: Instant): Promise<FlakyTask[]> {
  const { reader } = store;
  const outcomes = [
    failedTasks(store, scope, since).select('dag_id', 'task_id', reader.raw('1 as failed')),
    retriedTasks(store, scope, since).where('state', 'success').select('dag_id', 'task_id', reader.raw('0 as failed')),
  ];
  const rows: (FailingTask & { total: number })[] = await reader
    .from(reader.unionAll(outcomes).as('outcomes'))
    .select('dag_id', 'task_id', reader.raw('sum(failed) as failure_count, count(*) as total'))
    .groupBy('dag_id', 'task_id')
    .havingRaw('sum(failed) between 1 and count(*) - 1');
  return rows
    .sort(
      (a, b) =>
        b.failure_count - a.failure_count || compareText(a.dag_id, b.dag_id) || compareText(a.task_id, b.task_id),
    )
    .map(({ total, ...task }) => ({
      ...task,
      retry_success_count: total - task.failure_count,
      flakiness_score: percent(total - task.failure_count, total),
    }));
}
