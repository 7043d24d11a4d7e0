import { OUTSIDE_RUN_TYPE } from '../../airflow/model.ts';
import type { RunRow } from '../../store/history-rows.ts';
import type { Store } from '../../store/store.ts';
import { type TaskSpan, unpackTaskSpans } from '../../store/task-spans.ts';
import { groupBy } from '../../support/collections.ts';
import { dayOf } from '../../support/time.ts';
import { type Day, monthOf } from './days.ts';
import type { TimeChange } from './task-time.store.ts';

const RUNS_PER_READ = 500;

export type SpanRow = Pick<RunRow, 'dag_id' | 'task_spans' | 'first_task_end_at'>;

export interface StoredTime extends TimeChange {
  /** Of the day's last run of the task; null when Airflow no longer has any. */
  sourceId: number | null;
}

/** To the millisecond, as the history keeps it, so that what is added can be taken back exactly. */
export function timeOf(dagId: string, span: Pick<TaskSpan, 'taskId' | 'startAt'> & { endAt: number | null }) {
  const { taskId, startAt, endAt } = span;
  if (startAt === null || endAt === null) return [];
  const ms = Math.floor(endAt) - Math.floor(startAt);
  return ms > 0 ? [{ dagId, taskId, day: dayOf(endAt), ms }] : [];
}

export function storedTimeOf(row: SpanRow): TimeChange[] {
  const times: TimeChange[] = [];
  for (const span of unpackTaskSpans(row)) for (const time of timeOf(row.dag_id, span)) times.push(time);
  return times;
}

/** Each task's time by day. */
async function readTimeOfDag({ reader }: Store, dagId: string): Promise<StoredTime[][]> {
  const byTask = new Map<string, Map<Day, StoredTime>>();
  let page: (SpanRow & Pick<RunRow, 'run_id' | 'source_id'>)[] = [];
  do {
    page = await reader('runs')
      .where('dag_id', dagId)
      .where('run_id', '>', page.at(-1)?.run_id ?? '')
      .whereNot('run_type', OUTSIDE_RUN_TYPE)
      .select('dag_id', 'run_id', 'source_id', 'task_spans', 'first_task_end_at')
      .orderBy('run_id')
      .limit(RUNS_PER_READ);
    for (const row of page) {
      for (const { taskId, day, ms } of storedTimeOf(row)) {
        const byDay = byTask.get(taskId) ?? new Map<Day, StoredTime>();
        const total = byDay.get(day) ?? { dagId, taskId, day, ms: 0, sourceId: null, placement: undefined };
        total.ms += ms;
        if (row.source_id !== null) total.sourceId = Math.max(total.sourceId ?? 0, row.source_id);
        byTask.set(taskId, byDay.set(day, total));
      }
    }
  } while (page.length === RUNS_PER_READ);
  return Array.from(byTask.values(), (byDay) => [...byDay.values()]);
}

/** A list for each task's month, with its time by day, earliest first. */
export async function readStoredTime(store: Store, dagIds: string[]): Promise<StoredTime[][]> {
  const taskMonths: StoredTime[][] = [];
  for (const dagId of dagIds) {
    for (const days of await readTimeOfDag(store, dagId)) {
      days.sort((a, b) => a.day - b.day);
      taskMonths.push(...groupBy(days, ({ day }) => monthOf(day)).values());
    }
  }
  return taskMonths;
}
