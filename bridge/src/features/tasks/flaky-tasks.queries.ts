import type { Scope } from '../../auth/scope.ts';
import type { Store } from '../../store/store.ts';
import { percent } from '../../support/numbers.ts';
import type { Instant } from '../../support/time.ts';
import { failedTasks, retriedTasks, tallyBy } from '../common/history.ts';
import type { FailurePatterns, FlakyTask } from './tasks.schemas.ts';

type FailingTask = FailurePatterns['top_failing_tasks'][number];

/** Those of the failing tasks that also passed on a retry, in the order given. */
export async function flakyAmong(store: Store, scope: Scope, since: Instant, failing: FailingTask[]) {
  const recoveries = await tallyBy(retriedTasks(store, scope, since).where('state', 'success'), ['dag_id', 'task_id']);
  const keyOf = (task: { dag_id: string; task_id: string }) => JSON.stringify([task.dag_id, task.task_id]);
  const recoveriesByTask = new Map(recoveries.top.map((row) => [keyOf(row), row.total]));
  return failing.flatMap((task): FlakyTask[] => {
    const recovered = recoveriesByTask.get(keyOf(task));
    if (!recovered) return [];
    const score = percent(recovered, recovered + task.failure_count);
    return [{ ...task, retry_success_count: recovered, flakiness_score: score }];
  });
}

/** All of them, those that fail most first. */
export async function findFlakyTasks(store: Store, scope: Scope, since: Instant): Promise<FlakyTask[]> {
  const { top } = await tallyBy(failedTasks(store, scope, since), ['dag_id', 'task_id']);
  const failing = top.map(({ dag_id, task_id, total }) => ({ dag_id, task_id, failure_count: total }));
  return flakyAmong(store, scope, since, failing);
}
