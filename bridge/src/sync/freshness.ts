import { type Instant, SECOND } from '../support/time.ts';
import type { SyncProgress } from './progress.ts';

const MIN_STALE_AFTER_MS = 20 * SECOND;
const STALE_AFTER_POLLS = 5;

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

export function assessFreshness(
  progress: SyncProgress,
  problem: string | null,
  now: Instant,
  pollMs: number,
): Freshness {
  const { syncedAt, importFromId, importedSince, hasUnparsedDags } = progress;
  const isOverdue = syncedAt === null || now - syncedAt > Math.max(MIN_STALE_AFTER_MS, STALE_AFTER_POLLS * pollMs);
  const waiting =
    syncedAt === null
      ? "Watcher is reading Airflow's database for the first time"
      : "The next read of Airflow's database is overdue";
  return {
    syncedAt,
    isStale: isOverdue || problem !== null,
    problem: problem ?? (isOverdue ? waiting : null),
    isComplete: importFromId === 0 && !hasUnparsedDags,
    historyCompleteSince: importFromId === 0 ? -Infinity : (importedSince ?? Infinity),
  };
}

/** Whether an answer about the time from `since` on can be trusted as current and whole. */
export function isTrustworthy(freshness: Freshness, since: Instant): boolean {
  return !freshness.isStale && freshness.historyCompleteSince <= since;
}
