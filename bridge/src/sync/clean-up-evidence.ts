import { readCleanCutoff, readUncleanedSince } from '../airflow/readers/event-log.ts';
import type { Airflow } from '../airflow/schema.ts';
import { DAY, type Instant } from '../support/time.ts';
import type { SyncContext } from './job.ts';

/**
 * Tells a row lost to housekeeping, which history outlives, from one that somebody deleted, which it follows. It was
 * housekeeping if Airflow logged a `db clean` that reached its time, or, since many sites clean with SQL of their own, if
 * it is over a day old and everything before it is gone too. For a day after a restore, whatever was lost counts too.
 */
export async function loadCleanUpTest(
  { clock, progress }: SyncContext,
  airflow: Airflow,
): Promise<(at: Instant | null) => boolean> {
  const dayAgo = clock() - DAY;
  const restoredAt = progress.current.restoredAt ?? -Infinity;
  const cutoff = Math.max((await readCleanCutoff(airflow)) ?? -Infinity, restoredAt > dayAgo ? restoredAt : -Infinity);
  const uncleanedSince = (await readUncleanedSince(airflow)) ?? Infinity;
  return (at) => at !== null && (at < cutoff || (at < dayAgo && at < uncleanedSince));
}
