import type { Scope } from '../../auth/scope.ts';
import type { Store } from '../../store/store.ts';
import { compareText } from '../../support/collections.ts';
import { percent } from '../../support/numbers.ts';
import type { Instant } from '../../support/time.ts';
import { failedTasks, retriedTasks, tallyBy } from '../common/history.ts';
import type { FailurePatterns, FlakyTask } from './tasks.schemas.ts';

type FailingTask = FailurePatterns['top_failing_tasks'][number];

const toFlaky = (task: FailingTask, recovered: number): FlakyTask => ({
  ...task,
  retry_success_count: recovered,
  flakiness_score: percent(recovered, recovered + task.failure_count),
});

/** Those of the failing tasks that also passed on a retry, in the order given. */
export async function flakyAmong(store: Store, scope: Scope, since: Instant, failing: FailingTask[]) {
  const recoveries = await tallyBy(retriedTasks(store, scope, since).where('state', 'success'), ['dag_id', 'task_id']);
  const keyOf = (task: { dag_id: string; task_id: string }) => JSON.stringify([task.dag_id, task.task_id]);
  const recoveriesByTask = new Map(recoveries.top.map((row) => [keyOf(row), row.total]));
  return failing.flatMap((task): FlakyTask[] => {
    const recovered = recoveriesByTask.get(keyOf(task));
    return recovered ? [toFlaky(task, recovered)] : [];
  });
}

/** All of them, those that fail most first. */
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
    .map(({ total, ...task }) => toFlaky(task, total - task.failure_count));
}
