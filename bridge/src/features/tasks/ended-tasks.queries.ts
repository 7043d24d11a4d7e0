import type { Knex } from 'knex';
import type { Scope } from '../../auth/scope.ts';
import type { RunRow } from '../../store/history-rows.ts';
import type { Store } from '../../store/store.ts';
import { unpackTaskSpans } from '../../store/task-spans.ts';
import { HOUR, type Instant } from '../../support/time.ts';
import { fromScoped } from '../common/scope-filters.ts';

/** A tidy run's tasks all ended within this time before it did. */
const TIDY_MS = 2 * HOUR;
/** Word for word the condition of the index `runs_untidy`, or it would go unused. */
const UNTIDY = `(end_at is null or end_at < last_task_end_at or end_at - first_task_end_at > ${TIDY_MS})`;

type SpanRow = Pick<RunRow, 'task_spans' | 'first_task_end_at'>;

async function sumOf(rows: Knex.QueryBuilder, column: string): Promise<number> {
  const [row]: { total: number | null }[] = await rows.sum({ total: column });
  return row?.total ?? 0;
}

/** Adds up the stored totals of the runs that reach into the window. Only those that lie across its start are opened. */
export async function countEndedTasks(store: Store, scope: Scope, since: Instant): Promise<number> {
  const reaching = (): Knex.QueryBuilder =>
    fromScoped(store.reader, 'runs', scope).where('last_task_end_at', '>=', since);
  /** Two queries that between them find each such run that had a task end before that time. */
  const endingBefore = (until: Instant): Knex.QueryBuilder[] => [
    reaching()
      .whereBetween('end_at', [since, until + TIDY_MS])
      .whereRaw(`not ${UNTIDY}`),
    reaching().whereRaw(UNTIDY),
  ];
  // The hourly totals are of all DAGs, so they serve no narrower scope.
  const firstWholeHour = scope.isAll ? Math.ceil(since / HOUR) * HOUR : Number.MAX_SAFE_INTEGER - TIDY_MS;

  const [totals, straddling] = await Promise.all([
    Promise.all([
      ...endingBefore(firstWholeHour).map((runs) =>
        sumOf(runs.where('last_task_end_at', '<', firstWholeHour), 'ended_task_count'),
      ),
      sumOf(store.reader('task_hours').where('hour_at', '>=', firstWholeHour), 'total'),
    ]),
    Promise.all<SpanRow[]>(
      endingBefore(since).map((runs) =>
        runs.where('first_task_end_at', '<', since).select('task_spans', 'first_task_end_at'),
      ),
    ),
  ]);
  const endedBefore = straddling
    .flat()
    .flatMap(unpackTaskSpans)
    .filter((span) => span.endAt < since);
  return totals.reduce((sum, total) => sum + total) - endedBefore.length;
}
