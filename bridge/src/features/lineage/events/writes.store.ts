import type { Knex } from 'knex';
import { upsert, whereAnyOf } from '../../../store/sql.ts';
import type { Store } from '../../../store/store.ts';
import type { Instant } from '../../../support/time.ts';
import type { TableUri } from '../lineage.ts';
import { keyOf } from './job-identity.ts';
import type { ReportedWrite } from './read-event.ts';

/** For each table and job. */
export const WRITES_KEPT = 30;

export interface Write {
  dagId: string | null;
  taskId: string | null;
  /** Empty where the event did not name Airflow's run. */
  runId: string;
  endedAt: Instant;
}

export async function saveWrite(trx: Knex.Transaction, job_id: string, write: ReportedWrite): Promise<void> {
  const { runId: run_id, endedAt: ended_at } = write;
  const keys = write.tables.map((table) => keyOf(table));
  const rows = keys.map((table_key) => ({ table_key, job_id, ended_at, run_id }));
  await upsert(trx, 'lineage_writes', ['table_key', 'job_id', 'ended_at', 'run_id'], rows);
  const oldestKept = trx('lineage_writes as kept')
    .select('kept.ended_at')
    .whereRaw('kept.table_key = lineage_writes.table_key and kept.job_id = lineage_writes.job_id')
    .orderBy('kept.ended_at', 'desc')
    .offset(WRITES_KEPT - 1)
    .limit(1);
  await whereAnyOf(trx('lineage_writes'), 'table_key', keys)
    .where({ job_id })
    .where('ended_at', '<', oldestKept)
    .delete();
}

/** `dagIds` null means by any job at all. */
export async function readLastWrite(
  { reader }: Store,
  names: readonly TableUri[],
  before: Instant,
  dagIds: Iterable<string> | null,
): Promise<Write | undefined> {
  const query = reader('lineage_writes').join('lineage_jobs', 'id', 'job_id').where('ended_at', '<=', before);
  const keys = names.map((name) => keyOf(name));
  whereAnyOf(query, 'table_key', keys);
  if (dagIds) whereAnyOf(query, 'dag_id', dagIds);
  return query
    .orderBy('ended_at', 'desc')
    .orderBy(['job_id', 'run_id'])
    .first('dag_id as dagId', 'task_id as taskId', 'run_id as runId', 'ended_at as endedAt');
}
