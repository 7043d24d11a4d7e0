import { readCleanCutoff, readUncleanedSince } from '../airflow/readers/event-log.ts';
import type { Airflow } from '../airflow/schema.ts';
import { DAY, type Instant } from '../support/time.ts';

/**
 * Tells a row lost to housekeeping, which history outlives, from one that somebody deleted, which it follows. It was
 * housekeeping if Airflow logged a `db clean` that reached its time, or, since many sites clean with SQL of their own, if
 * it is over a day old and everything before it is gone too.
 */
export async function loadCleanUpTest(airflow: Airflow, now: Instant): Promise<(at: Instant | null) => boolean> {
  const cutoff = (await readCleanCutoff(airflow)) ?? -Infinity;
  const uncleanedSince = (await readUncleanedSince(airflow)) ?? Infinity;
  return (at) => at !== null && (at < cutoff || (at < now - DAY && at < uncleanedSince));
}
