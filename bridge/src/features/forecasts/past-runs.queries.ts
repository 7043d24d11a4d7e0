import type { RunRow } from '../../store/history-rows.ts';
import type { Store } from '../../store/store.ts';
import { type TaskSpan, unpackTaskSpans } from '../../store/task-spans.ts';
import { type PastRun, RUNS_FOR_WEEKDAYS, RUNS_WITH_TASKS } from './baseline.ts';

/** Bounds what one baseline reads of a DAG with very many tasks. */
const MAX_SPANS = 30_000;
const MIN_RUNS_WITH_TASKS = 5;

type SpanRow = Pick<RunRow, 'run_id' | 'task_spans' | 'first_task_end_at'>;

const successesOf = (store: Store, dagId: string) =>
  store
    .reader('runs')
    .where({ dag_id: dagId })
    // A run that was marked successful before it started has no duration.
    .whereRaw("state = 'success' and end_at is not null and end_at > start_at")
    .orderBy('end_at', 'desc');

/** The latest successful runs, the latest first, without their tasks. */
export function readPastRuns(store: Store, dagId: string): Promise<(PastRun & { taskCount: number })[]> {
  return successesOf(store, dagId)
    .select('run_id as runId', 'run_type as runType', 'due_at as dueAt', 'start_at as startAt', 'end_at as endAt')
    .select('task_count as taskCount')
    .limit(RUNS_FOR_WEEKDAYS);
}

export async function readPastRunsWithTasks(store: Store, dagId: string): Promise<PastRun[]> {
  const runs = await readPastRuns(store, dagId);
  if (runs[0] === undefined) return [];
  const affordable = Math.max(MIN_RUNS_WITH_TASKS, Math.floor(MAX_SPANS / Math.max(1, runs[0].taskCount)));
  const rows: SpanRow[] = await successesOf(store, dagId)
    .select('run_id', 'task_spans', 'first_task_end_at')
    .limit(Math.min(RUNS_WITH_TASKS, affordable));
  const spans = new Map(rows.map((row) => [row.run_id, unpackTaskSpans(row)]));
  return runs.map((run) => ({ ...run, tasks: spans.get(run.runId) }));
}

export async function readTaskSpans(store: Store, dagId: string, runId: string): Promise<TaskSpan[]> {
  const row: SpanRow | undefined = await store
    .reader('runs')
    .where({ dag_id: dagId, run_id: runId })
    .first('run_id', 'task_spans', 'first_task_end_at');
  return row ? unpackTaskSpans(row) : [];
}
