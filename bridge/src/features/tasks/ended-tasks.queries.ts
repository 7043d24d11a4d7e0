import type { Knex } from 'knex';
import type { Scope } from '../../auth/scope.ts';
import type { RunRow } from '../../store/history-rows.ts';
import type { Store } from '../../store/store.ts';
import { LONG_RUN_MS } from '../../store/task-hours.ts';
import { unpackTaskSpans } from '../../store/task-spans.ts';
import { HOUR, type Instant } from '../../support/time.ts';
import { fromScoped } from '../common/scope-filters.ts';

async function sumOf(rows: Knex.QueryBuilder, column: string): Promise<number> {
  const [row]: { total: number | null }[] = await rows.sum({ total: column });
  return row?.total ?? 0;
}

/** Adds up the stored totals of the runs that reach into the window. Only those that lie across its start are opened. */
export async function countEndedTasks(store: Store, scope: Scope, since: Instant): Promise<number> {
  const reaching = (): Knex.QueryBuilder =>
    fromScoped(store.reader, 'runs', scope).where('last_task_end_at', '>=', since);
  const across = (): Knex.QueryBuilder =>
    reaching().where('first_task_end_at', '<', since).select('task_spans', 'first_task_end_at');
  // The hourly totals are of all DAGs, so they serve no narrower scope.
  const firstWholeHour = scope.isAll ? Math.ceil(since / HOUR) * HOUR : Number.MAX_SAFE_INTEGER;

  const [byRun, byHour, ...straddling]: [number, number, ...Pick<RunRow, 'task_spans' | 'first_task_end_at'>[][]] =
    await Promise.all([
      sumOf(reaching().where('last_task_end_at', '<', firstWholeHour), 'ended_task_count'),
      sumOf(store.reader('task_hours').where('hour_at', '>=', firstWholeHour), 'total'),
      across()
        .where('last_task_end_at', '<=', since + LONG_RUN_MS)
        .whereRaw(`last_task_end_at - first_task_end_at <= ${LONG_RUN_MS}`),
      across().whereRaw(`last_task_end_at - first_task_end_at > ${LONG_RUN_MS}`),
    ]);
  const endedBefore = straddling
    .flat()
    .flatMap(unpackTaskSpans)
    .filter((span) => span.endAt < since);
  return byRun + byHour - endedBefore.length;
}
