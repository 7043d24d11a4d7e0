import { runKeyOf } from '../../airflow/model.ts';
import type { Scope } from '../../auth/scope.ts';
import type { NotableTaskRow, RunRow } from '../../store/history-rows.ts';
import { whereRunIn } from '../../store/sql.ts';
import type { Store } from '../../store/store.ts';
import { compareText, groupBy } from '../../support/collections.ts';
import { percent, round } from '../../support/numbers.ts';
import { formatInstant, type Instant, SECOND } from '../../support/time.ts';
import { keyOfRow } from '../../sync/history-writer.ts';
import { countWhere, endedRuns, failedRuns, failedTasks, tallyBy } from '../common/history.ts';
import { countRows, type ListQuery, type Page, queryPage } from '../common/lists.ts';
import { windowStart } from '../common/window.ts';
import type { Failure, FailureStats, TaskFailure } from './failures.schemas.ts';

const MOST_FAILING_DAGS = 10;

const RUN_COLUMNS = ['dag_id', 'run_id', 'logical_at', 'start_at', 'end_at', 'external_trigger'] as const;

export const FAILURE_SORTS = {
  dag_id: 'dag_id',
  run_id: 'run_id',
  execution_date: 'logical_at',
  start_date: 'start_at',
  end_date: 'end_at',
  failed_task_count: 'failed_task_count',
};

function toTaskFailure(task: NotableTaskRow): TaskFailure {
  return {
    task_id: task.task_id,
    dag_id: task.dag_id,
    run_id: task.run_id,
    map_index: task.map_index,
    execution_date: formatInstant(task.logical_at),
    start_date: formatInstant(task.start_at),
    end_date: formatInstant(task.end_at),
    duration: task.duration_seconds,
    state: 'failed',
    try_number: task.attempt,
    max_tries: task.max_tries,
    operator: task.operator,
  };
}

export async function listFailures(
  store: Store,
  scope: Scope,
  since: Instant,
  query: ListQuery<keyof typeof FAILURE_SORTS>,
): Promise<Page<Failure>> {
  const { rows, total } = await queryPage<Pick<RunRow, (typeof RUN_COLUMNS)[number]>>(
    failedRuns(store, scope, since),
    [...RUN_COLUMNS],
    query,
    { sortColumns: FAILURE_SORTS, order: ['-end_at', 'dag_id', 'run_id'], searchIn: ['dag_id', 'run_id'] },
  );
  const tasks: NotableTaskRow[] = await whereRunIn(store.reader('notable_tasks'), rows.map(keyOfRow)).whereRaw(
    "state || '' = 'failed'",
  );
  tasks.sort((a, b) => compareText(a.task_id, b.task_id) || a.map_index - b.map_index);
  const tasksByRun = groupBy(tasks, (task) => runKeyOf(keyOfRow(task)));

  const failures = rows.map((run): Failure => {
    const failed = tasksByRun.get(runKeyOf(keyOfRow(run))) ?? [];
    return {
      dag_id: run.dag_id,
      run_id: run.run_id,
      execution_date: formatInstant(run.logical_at),
      start_date: formatInstant(run.start_at),
      end_date: formatInstant(run.end_at),
      duration: run.start_at === null || run.end_at === null ? null : round((run.end_at - run.start_at) / SECOND),
      state: 'failed',
      failed_tasks: failed.map(toTaskFailure),
      failed_task_count: failed.length,
      external_trigger: run.external_trigger === 1,
    };
  });
  return { rows: failures, total };
}

export async function getFailureStats(store: Store, scope: Scope, now: Instant, hours: number): Promise<FailureStats> {
  const since = windowStart(now, hours);
  const [[runs], byDag, taskFailures] = await Promise.all([
    endedRuns(store, scope, since)
      .count('* as total')
      .select(countWhere(store, "state = 'success'", 'succeeded')),
    tallyBy(failedRuns(store, scope, since), ['dag_id'], MOST_FAILING_DAGS),
    countRows(failedTasks(store, scope, since)),
  ]);
  const { total, succeeded } = runs as { total: number; succeeded: number };
  const failed = byDag.rowCount;
  return {
    period_hours: hours,
    total_runs: total,
    failed_runs: failed,
    success_runs: succeeded,
    failure_rate: percent(failed, total),
    total_task_failures: taskFailures,
    unique_failed_dags: byDag.groupCount,
    most_failing_dags: byDag.top.map((dag) => ({ dag_id: dag.dag_id, failure_count: dag.total })),
    timestamp: formatInstant(now),
  };
}
