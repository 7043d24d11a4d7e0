import type { Scope } from '../../auth/scope.ts';
import type { NotableTaskRow } from '../../store/history-rows.ts';
import type { Store } from '../../store/store.ts';
import { percent } from '../../support/numbers.ts';
import { formatInstant, type Instant } from '../../support/time.ts';
import { failedTasks, retriedTasks, tallyBy } from '../common/history.ts';
import { type ListQuery, type Page, queryPage } from '../common/lists.ts';
import { windowStart } from '../common/window.ts';
import { countEndedTasks } from './ended-tasks.queries.ts';
import { findFlakyTasks } from './flaky-tasks.queries.ts';
import type { FailurePatterns, RetryTask } from './tasks.schemas.ts';

const TOP_FAILING_TASKS = 20;
const FLAKY_CANDIDATES = 10;

export const TASK_ORDER = ['-end_at', 'dag_id', 'task_id', 'run_id', 'map_index'];
export const TASK_SEARCH = ['dag_id', 'task_id', 'run_id'];

export const RETRY_SORTS = {
  dag_id: 'dag_id',
  task_id: 'task_id',
  try_number: 'attempt',
  state: 'state',
  operator: 'operator',
  last_attempt: 'end_at',
};

export async function listRetriedTasks(
  store: Store,
  scope: Scope,
  since: Instant,
  query: ListQuery<keyof typeof RETRY_SORTS> & { min_retries: number },
): Promise<Page<RetryTask>> {
  const { rows, total } = await queryPage<NotableTaskRow>(
    retriedTasks(store, scope, since).where('attempt', '>', query.min_retries),
    ['*'],
    query,
    {
      sortColumns: RETRY_SORTS,
      order: ['-attempt', ...TASK_ORDER],
      searchIn: TASK_SEARCH,
      pickBy: { table: 'notable_tasks', key: ['dag_id', 'run_id', 'task_id', 'map_index'] },
    },
  );
  const tasks = rows.map((task) => ({
    dag_id: task.dag_id,
    task_id: task.task_id,
    run_id: task.run_id,
    map_index: task.map_index,
    try_number: task.attempt,
    max_tries: task.max_tries,
    state: task.state ?? 'none',
    operator: task.operator,
    last_attempt: formatInstant(task.end_at),
  }));
  return { rows: tasks, total };
}

export async function getFailurePatterns(
  store: Store,
  scope: Scope,
  now: Instant,
  hours: number,
): Promise<FailurePatterns> {
  const since = windowStart(now, hours);
  const [byTask, taskRuns] = await Promise.all([
    tallyBy(failedTasks(store, scope, since), ['dag_id', 'task_id'], TOP_FAILING_TASKS),
    countEndedTasks(store, scope, since),
  ]);
  const top = byTask.top.map(({ dag_id, task_id, total }) => ({ dag_id, task_id, failure_count: total }));
  const candidates = top.slice(0, FLAKY_CANDIDATES);
  const theirDags = scope.narrow(candidates.map((task) => task.dag_id));
  const flaky = (await findFlakyTasks(store, theirDags, since)).filter((task) =>
    candidates.some(({ dag_id, task_id }) => dag_id === task.dag_id && task_id === task.task_id),
  );
  const failures = byTask.rowCount;
  return {
    period_hours: hours,
    total_task_runs: taskRuns,
    total_failures: failures,
    failure_rate: percent(failures, taskRuns),
    top_failing_tasks: top,
    flaky_tasks: flaky,
    timestamp: formatInstant(now),
  };
}
