// Smart training: the samples that past checks would have taken, from one pass over the table's older rows.
import { MAX_GROUPS } from '../../../config/monitor-fields.ts';
import { groupBy } from '../../../support/collections.ts';
import { DAY, HOUR, type Instant, MINUTE, SECOND } from '../../../support/time.ts';
import type { TableQuery, Tally } from '../checks/table-query.ts';
import { measuredValue } from '../checks/verdict.rules.ts';
import { lengthOf, nextCheckAfter } from '../frequency.ts';
import type { MonitorSpec } from '../monitor.ts';
import { type GroupSample, momentOf } from './samples.store.ts';

const TRAINING_MS = 36 * DAY;
const MIN_BUCKETS = 10;

/** Where a scheduled check's window ends, so that past and future samples are alike. */
function lastWindowEnd({ frequency }: MonitorSpec, now: Instant): Instant {
  let end = frequency ? nextCheckAfter(frequency, now) : now;
  while (frequency && end > now) end -= lengthOf(frequency);
  return Math.floor(end / SECOND) * SECOND;
}

export async function replayHistory(
  query: TableQuery,
  spec: MonitorSpec,
  windowMs: number,
  now: Instant,
): Promise<GroupSample[]> {
  const { test_type: type } = spec;
  const bucketMs = type === 'freshness' ? HOUR : windowMs;
  const to = lastWindowEnd(spec, now);
  const count = Math.min(Math.max(MIN_BUCKETS, Math.ceil(TRAINING_MS / bucketMs)), Math.floor(to / bucketMs));
  const limit = count * (spec.grouping ? MAX_GROUPS : 1) + 1;
  const tallies = await query.tallies({ from: to - count * bucketMs, to, bucketMs }, limit);
  // Too many groups: which of them were cut off is not known, and their gaps would be learned as zeros.
  if (tallies.length >= limit) return [];

  const samples: GroupSample[] = [];
  for (const [group, ofGroup] of groupBy(tallies, (tally) => tally.group)) {
    const byBucket = new Map(ofGroup.map((tally) => [tally.bucket, tally]));
    const first = Math.max(...byBucket.keys());
    let newestAt = (byBucket.get(first)?.value ?? 0) * SECOND;
    // The rows may have begun in the middle of the first bucket.
    for (let bucket = first - 1; bucket >= 0; bucket--) {
      const endAt = to - bucket * bucketMs;
      const tally: Tally = byBucket.get(bucket) ?? { group, bucket, total: 0 };
      newestAt = Math.max(newestAt, (tally.value ?? 0) * SECOND);
      const value = type === 'freshness' ? (endAt - newestAt) / MINUTE : measuredValue(type, tally);
      if (value === null || !Number.isFinite(value) || tally.unreadable) continue;
      samples.push({ ...momentOf(spec, endAt), group, value, lowest: tally.lowest ?? null, hasFailed: false });
    }
  }
  return samples;
}
