// The deadlines that users set in the pages or through the API.
import type { Store } from '../../store/store.ts';
import type { Instant } from '../../support/time.ts';

export interface DeadlineRow {
  id: string;
  dag_id: string;
  /** Empty for the whole run. */
  task_id: string;
  rule: string;
  updated_by: string;
  updated_at: Instant;
}

export const readDeadlineRows = (store: Store): Promise<DeadlineRow[]> =>
  store.reader('deadlines').orderBy(['updated_at', 'id']);

/** False when the DAG has that deadline already. */
export async function insertDeadline(store: Store, row: DeadlineRow): Promise<boolean> {
  const inserted = await store.db('deadlines').insert(row).onConflict().ignore().returning('id');
  return inserted.length > 0;
}

/** Its hits and misses were against the old rule, so its hit rate starts afresh. The SLA misses stay. */
export function replaceDeadline(store: Store, { id, dag_id, ...change }: DeadlineRow): Promise<boolean> {
  return store.db.transaction(async (trx) => {
    const changed = await trx('deadlines').where({ id, dag_id }).update(change);
    if (changed > 0) await trx('deadline_outcomes').where({ deadline_id: id }).delete();
    return changed > 0;
  });
}

export function deleteDeadline(store: Store, dagId: string, id: string): Promise<boolean> {
  return store.db.transaction(async (trx) => {
    const deleted = await trx('deadlines').where({ id, dag_id: dagId }).delete();
    if (deleted > 0) await trx('deadline_outcomes').where({ deadline_id: id }).delete();
    return deleted > 0;
  });
}
