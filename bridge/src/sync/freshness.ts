import type { Instant } from '../support/time.ts';

export interface Freshness {
  /** When Airflow was last read; null before the first time. */
  syncedAt: Instant | null;
  /** The last read failed or is overdue, so health is unknown. */
  isStale: boolean;
  /** Why, in words that any signed-in user may see. */
  problem: string | null;
  /** Whether all history is in and every DAG's structure is read. */
  isComplete: boolean;
  /** Windows that start before this lack runs. -Infinity once the first import is done; Infinity before its first batch. */
  historyCompleteSince: Instant;
}

/** Whether an answer about the time from `since` on can be trusted as current and whole. */
export function isTrustworthy(freshness: Freshness, since: Instant): boolean {
  return !freshness.isStale && freshness.historyCompleteSince <= since;
}
