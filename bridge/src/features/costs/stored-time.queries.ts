import { OUTSIDE_RUN_TYPE } from '../../airflow/model.ts';
import { whereAnyOf } from '../../store/sql.ts';
import type { Store } from '../../store/store.ts';
import { DAY } from '../../support/time.ts';
import type { TimeChange } from './task-time.store.ts';

/** The fields of a packed span (see `task-spans.ts`), as each store reads them. */
const SPANS = {
  sqlite: {
    from: 'runs, json_each(task_spans) as span',
    task: 'span.value ->> 0',
    day: `(cast(first_task_end_at as integer) + (span.value ->> 1)) / ${DAY}`,
    ms: 'span.value ->> 2',
  },
  postgres: {
    from: 'runs, jsonb_array_elements(task_spans::jsonb) as span',
    task: 'span.value ->> 0',
    day: `(floor(first_task_end_at)::bigint + (span.value ->> 1)::bigint) / ${DAY}`,
    ms: '(span.value ->> 2)::bigint',
  },
};

export interface StoredTime extends TimeChange {
  /** Of the day's last run of the task; null when Airflow no longer has any. */
  sourceId: number | null;
}

/** Each task's time by day, earliest first. The store unpacks the spans, so the main thread never does. */
export function readStoredTime({ reader, dialect }: Store, dagIds: string[]): Promise<StoredTime[]> {
  const { from, task, day, ms } = SPANS[dialect];
  return whereAnyOf(reader.from(reader.raw(from)), 'dag_id', dagIds)
    .whereNot('run_type', OUTSIDE_RUN_TYPE)
    .whereRaw(`${ms} > 0`)
    .select(reader.raw(`dag_id as "dagId", ${task} as "taskId", ${day} as day, sum(${ms}) as ms`))
    .max('source_id as sourceId')
    .groupByRaw('1, 2, 3')
    .orderByRaw('3');
}
