import { z } from 'zod';
import { formatInstant, type Instant } from '../../support/time.ts';
import type { Sync } from '../../sync/sync.ts';
import { timestamp } from '../common/schemas.ts';

export const freshnessSchema = z.object({
  synced_at: timestamp.nullable().describe("When Airflow's database was last read"),
  stale: z.boolean().describe('The last read failed or is overdue: the data is the last known, and health is unknown'),
  problem: z.string().nullable(),
  importing: z.boolean().describe('The first import is still going on'),
  history_complete_since: timestamp
    .nullable()
    .describe('While importing, windows that start before this lack runs; null once the history is whole'),
});

export function describeFreshness(sync: Sync, now: Instant): z.output<typeof freshnessSchema> {
  const { syncedAt, isStale, problem, isComplete, historyCompleteSince } = sync.freshness(now);
  return {
    synced_at: formatInstant(syncedAt),
    stale: isStale,
    problem,
    importing: !isComplete,
    history_complete_since:
      historyCompleteSince === -Infinity ? null : formatInstant(Math.min(historyCompleteSince, now)),
  };
}
