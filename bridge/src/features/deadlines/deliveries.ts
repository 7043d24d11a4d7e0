// A DAG's runs, as far as a deadline cares: when each was due, and when it delivered.
import { isUnfinished, type Run, type RunWithTasks } from '../../airflow/model.ts';
import type { RunRow } from '../../store/history-rows.ts';
import type { Store } from '../../store/store.ts';
import { unpackTaskSpans } from '../../store/task-spans.ts';
import type { Instant } from '../../support/time.ts';
import { progressOf, type TaskState } from '../forecasts/task-progress.ts';
import type { Deadline } from './deadline.ts';

const MAX_RUNS = 2000;
const EARLIER_RUNS = 5;

type RunFacts = Pick<Run, 'runId' | 'runType' | 'state' | 'logicalAt' | 'dueAt' | 'queuedAt' | 'endAt'>;
type StoredFacts = RunFacts & Partial<Pick<RunRow, 'task_spans' | 'first_task_end_at'>>;

export interface Delivery extends Omit<RunFacts, 'state'> {
  isUnfinished: boolean;
  /** When the run succeeded; for a task's deadline, when its last instance succeeded or was skipped. */
  landedAt: Instant | null;
}

function landingOf(run: RunFacts, tasks: readonly TaskState[], taskId: string | null): Instant | null {
  const succeededAt = run.state === 'success' ? run.endAt : null;
  if (taskId === null) return succeededAt;
  const instances = tasks.filter((task) => task.taskId === taskId);
  // A stored run keeps only the instances that ended, and a run from before the task was added has none.
  if (instances.length === 0) return succeededAt;
  const { stage, endAt } = progressOf(instances);
  return stage === 'done' || stage === 'skipped' ? (endAt ?? run.endAt) : null;
}

export function toDelivery(run: RunFacts, tasks: readonly TaskState[], taskId: string | null): Delivery {
  const { runId, runType, logicalAt, dueAt, queuedAt, endAt } = run;
  const landedAt = landingOf(run, tasks, taskId);
  return {
    runId,
    runType,
    logicalAt,
    dueAt,
    queuedAt,
    endAt,
    isUnfinished: isUnfinished(run),
    landedAt: landedAt === null ? null : Math.floor(landedAt),
  };
}

/**
 * The unfinished runs, those that ended from `from` on, and a few before; the earliest due first. `wholeSince` is
 * later than `from` when there were too many.
 */
export async function readDeliveries(
  store: Store,
  { dagId, taskId }: Deadline,
  unfinished: readonly RunWithTasks[],
  from: Instant,
): Promise<{ runs: Delivery[]; wholeSince: Instant }> {
  const ended = (comparison: string, limit: number): Promise<StoredFacts[]> =>
    store
      .reader('runs')
      .where({ dag_id: dagId })
      .where('end_at', comparison, from)
      .select('run_id as runId', 'run_type as runType', 'state', 'logical_at as logicalAt', 'due_at as dueAt')
      .select(
        'queued_at as queuedAt',
        'end_at as endAt',
        ...(taskId === null ? [] : ['task_spans', 'first_task_end_at']),
      )
      .orderBy('end_at', 'desc')
      .limit(limit);
  const [recent, earlier] = await Promise.all([ended('>=', MAX_RUNS), ended('<', EARLIER_RUNS)]);

  const runs = new Map(unfinished.map(({ run, tasks }) => [run.runId, toDelivery(run, tasks, taskId)]));
  for (const { task_spans = '[]', first_task_end_at = null, ...run } of [...recent, ...earlier]) {
    runs.set(run.runId, toDelivery(run, unpackTaskSpans({ task_spans, first_task_end_at }), taskId));
  }
  return {
    runs: [...runs.values()].sort((a, b) => a.dueAt - b.dueAt),
    wholeSince: recent[MAX_RUNS - 1]?.endAt ?? from,
  };
}
