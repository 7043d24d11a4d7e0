import type { Knex } from 'knex';
import { bucketOf } from '../../store/sql.ts';
import { formatInstant, HOUR, type Instant, MINUTE } from '../../support/time.ts';

const BUCKET_MINUTES = [5, 15, 30, 60, 120, 180, 360, 720, 1440, 10_080];
const MAX_BUCKETS = 48;

export const windowStart = (now: Instant, hours: number): Instant => now - hours * HOUR;

/** A window cut at round UTC times. Its first bucket starts before the window, but counts only what is inside. */
export interface Buckets {
  since: Instant;
  firstStart: Instant;
  sizeMs: number;
  minutes: number;
  starts: string[];
}

export function bucketsOf(now: Instant, hours: number): Buckets {
  const minutes = BUCKET_MINUTES.find((size) => (hours * 60) / size <= MAX_BUCKETS) ?? 10_080;
  const sizeMs = minutes * MINUTE;
  const since = windowStart(now, hours);
  const firstStart = Math.floor(since / sizeMs) * sizeMs;
  const length = Math.floor((now - firstStart) / sizeMs) + 1;
  const starts = Array.from({ length }, (_, index) => formatInstant(firstStart + index * sizeMs));
  return { since, firstStart, sizeMs, minutes, starts };
}

/** A time ahead of our clock counts in the last bucket, so the buckets always add up to the window's total. */
function bucketIndex(buckets: Buckets, at: Instant): number {
  return Math.min(Math.floor((at - buckets.firstStart) / buckets.sizeMs), buckets.starts.length - 1);
}

export function countByBucket(buckets: Buckets, times: Iterable<Instant>): number[] {
  const counts = buckets.starts.map(() => 0);
  for (const at of times) {
    const index = bucketIndex(buckets, at);
    counts[index] = (counts[index] ?? 0) + 1;
  }
  return counts;
}

/** Groups a query for aggregates by the bucket of a time column. An empty bucket is undefined. */
export async function aggregateByBucket<Totals>(
  totals: Knex.QueryBuilder,
  column: string,
  buckets: Buckets,
): Promise<(Totals | undefined)[]> {
  const bucket = bucketOf(totals, column, buckets.firstStart, buckets.sizeMs, buckets.starts.length - 1);
  const rows: { bucket: number }[] = await totals.select({ bucket }).groupBy('bucket');
  const byBucket = new Map(rows.map((row) => [row.bucket, row as Totals]));
  return buckets.starts.map((_, index) => byBucket.get(index));
}
