import type { Scope } from '../../auth/scope.ts';
import type { Store } from '../../store/store.ts';
import { groupBy } from '../../support/collections.ts';
import type { Instant } from '../../support/time.ts';
import { countWhere, endedRuns, failedRuns, tallyBy } from '../common/history.ts';
import { aggregateByBucket, bucketsOf, countByBucket } from '../common/window.ts';
import type { FailureHeatmap, FailureTrend } from './failures.schemas.ts';

export async function getFailureTrend(store: Store, scope: Scope, now: Instant, hours: number): Promise<FailureTrend> {
  const buckets = bucketsOf(now, hours);
  const totals = await aggregateByBucket<{ total: number; failed: number; succeeded: number }>(
    endedRuns(store, scope, buckets.since)
      .count('* as total')
      .select(countWhere(store, "state = 'failed'", 'failed'), countWhere(store, "state = 'success'", 'succeeded')),
    'end_at',
    buckets,
  );
  return {
    period_hours: hours,
    bucket_minutes: buckets.minutes,
    buckets: buckets.starts.map((start, index) => ({
      start,
      total_runs: totals[index]?.total ?? 0,
      failed_runs: totals[index]?.failed ?? 0,
      success_runs: totals[index]?.succeeded ?? 0,
    })),
  };
}

/** When the DAGs that fail most did so. */
export async function getFailureHeatmap(
  store: Store,
  scope: Scope,
  now: Instant,
  { hours, limit }: { hours: number; limit: number },
): Promise<FailureHeatmap> {
  const buckets = bucketsOf(now, hours);
  const { top: worst, groupCount } = await tallyBy(failedRuns(store, scope, buckets.since), ['dag_id'], limit);
  const failures: { dag_id: string; end_at: Instant }[] = await failedRuns(
    store,
    scope.narrow(worst.map((dag) => dag.dag_id)),
    buckets.since,
  ).select('dag_id', 'end_at');
  const failuresByDag = groupBy(failures, (run) => run.dag_id);
  return {
    period_hours: hours,
    bucket_minutes: buckets.minutes,
    buckets: buckets.starts,
    dags: worst.map(({ dag_id, total }) => ({
      dag_id,
      failure_count: total,
      counts: countByBucket(buckets, failuresByDag.get(dag_id)?.map((run) => run.end_at) ?? []),
    })),
    total_count: groupCount,
  };
}
