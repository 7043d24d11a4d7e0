import type { Instant } from '../../support/time.ts';
import type { Airflow } from '../schema.ts';

/** A row of Airflow's event log, as proof later on that this is still the same history. */
export interface LogMark {
  id: number;
  at: Instant | null;
}

/** The newest row, or the newest of those up to an id. */
export async function readLogMark({ database, schema }: Airflow, upToId?: number): Promise<LogMark | null> {
  if (!schema.has('log')) return null;
  const query = database.from('log').select('id', 'dttm').orderBy('id', 'desc').limit(1);
  if (upToId !== undefined) query.where('id', '<=', upToId);
  const [row] = await database.read<{ id: number; dttm: unknown }>(query);
  return row ? { id: row.id, at: database.toInstant(row.dttm) } : null;
}
