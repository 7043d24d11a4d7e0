import { OUTSIDE_RUN_TYPE } from '../../airflow/model.ts';
import type { RunRow } from '../../store/history-rows.ts';
import type { Store } from '../../store/store.ts';
import { type TaskSpan, unpackTaskSpans } from '../../store/task-spans.ts';
import { dayOf } from './days.ts';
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

export const storedTimeOf = (row: SpanRow): TimeChange[] =>
  unpackTaskSpans(row).flatMap((span) => timeOf(row.dag_id, span));

async function readTimeOfDag({ reader }: Store, dagId: string): Promise<Iterable<StoredTime>> {
  const byTaskDay = new Map<string, StoredTime>();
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
      for (const time of storedTimeOf(row)) {
        const key = `${time.day} ${time.taskId}`;
        const total = byTaskDay.get(key) ?? { ...time, ms: 0, sourceId: null };
        total.ms += time.ms;
        if (row.source_id !== null) total.sourceId = Math.max(total.sourceId ?? 0, row.source_id);
        byTaskDay.set(key, total);
      }
    }
  } while (page.length === RUNS_PER_READ);
  return byTaskDay.values();
}

/** Each task's time by day, earliest first. */
export async function readStoredTime(store: Store, dagIds: string[]): Promise<StoredTime[]> {
  const times: StoredTime[] = [];
  for (const dagId of dagIds) for (const time of await readTimeOfDag(store, dagId)) times.push(time);
  return times.sort((a, b) => a.day - b.day);
}
