import { type RunKey, runKeyOf } from '../../airflow/model.ts';
import { whereRunIn } from '../../store/sql.ts';
import type { Store } from '../../store/store.ts';
import type { Instant } from '../../support/time.ts';

/** At about 4 KB each, this bounds the table at some 400 MB however much fails. */
const MAX_ROWS = 100_000;

export const ERROR_SOURCES = ['listener', 'log', 'database'] as const;
export type ErrorSource = (typeof ERROR_SOURCES)[number];

/** The latest error of a task instance. It is matched to an attempt by time, since versions count attempts differently. */
export interface TaskErrorRow {
  dag_id: string;
  run_id: string;
  task_id: string;
  map_index: number;
  source: ErrorSource;
  error_line: string;
  detail: string | null;
  failed_at: Instant;
  received_at: Instant;
}

/** `attemptStartAt` keeps what was found in a log from replacing the listener's report of the same attempt. */
export async function saveTaskError({ db }: Store, row: TaskErrorRow, attemptStartAt = row.failed_at): Promise<void> {
  await db('task_errors')
    .insert(row)
    .onConflict(['dag_id', 'run_id', 'task_id', 'map_index'])
    .merge()
    .whereRaw("(task_errors.source <> 'listener' or task_errors.failed_at <= ?)", [attemptStartAt]);
}

export function readTaskErrors({ reader }: Store, runs: RunKey[]): Promise<TaskErrorRow[]> {
  return whereRunIn(reader('task_errors'), runs);
}

/** By `runKeyOf`. It asks the store, because another bridge may have taken the report. */
export async function findRunsReportedSince({ reader }: Store, since: Instant): Promise<string[]> {
  const rows: Pick<TaskErrorRow, 'dag_id' | 'run_id'>[] = await reader('task_errors')
    .select('dag_id', 'run_id')
    .where('received_at', '>=', since);
  return rows.map((row) => runKeyOf({ dagId: row.dag_id, runId: row.run_id }));
}

export async function pruneTaskErrors({ db, reader }: Store, before: Instant): Promise<void> {
  const surplus: Pick<TaskErrorRow, 'received_at'> | undefined = await reader('task_errors')
    .select('received_at')
    .orderBy('received_at', 'desc')
    .offset(MAX_ROWS)
    .first();
  await db('task_errors')
    .where('received_at', '<=', Math.max(before, surplus?.received_at ?? before))
    .delete();
}
