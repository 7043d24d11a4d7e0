import { bisectRight } from 'd3-array';
import type { Knex } from 'knex';
import type { Scope } from '../../auth/scope.ts';
import type { Store } from '../../store/store.ts';
import { parseIntegers, percent, round } from '../../support/numbers.ts';
import { formatInstant, type Instant, MINUTE, SECOND } from '../../support/time.ts';
import { startedRuns } from '../common/history.ts';
import { countRows, type ListQuery, pageQueries } from '../common/lists.ts';
import { aggregateByBucket, bucketsOf, windowStart } from '../common/window.ts';
import type { Lag, LagTrend } from './scheduling.schemas.ts';

export const DELAY_THRESHOLD_MINUTES = 10;

export const DELAY_SORTS = {
  dag_id: 'dag_id',
  scheduled_time: 'due_at',
  actual_start: 'start_at',
  lag_minutes: 'lag_ms',
};

interface DelayedRow {
  dag_id: string;
  run_id: string;
  due_at: Instant;
  start_at: Instant;
  lag_ms: number;
}

const minutes = (ms: number): number => round(ms / MINUTE);

function scheduledRuns(store: Store, scope: Scope, since: Instant): Knex.QueryBuilder {
  return startedRuns(store, scope, since).whereNotNull('lag_ms');
}

export function delayedRuns(store: Store, scope: Scope, since: Instant, thresholdMinutes: number): Knex.QueryBuilder {
  return startedRuns(store, scope, since).where('lag_ms', '>', thresholdMinutes * MINUTE);
}

/** In ascending order. They come as one text value instead of a row for each run: a month can hold a million of them. */
async function readLags(store: Store, scope: Scope, since: Instant): Promise<Float64Array> {
  const [row]: { total: number; list: string | null }[] = await scheduledRuns(store, scope, since).select(
    store.reader.raw("count(*) as total, string_agg(cast(lag_ms as text), ',') as list"),
  );
  return parseIntegers(row?.list ?? '', row?.total ?? 0).sort();
}

/** The value at that rank, without interpolation. */
function percentile(sorted: Float64Array, share: number): number {
  return sorted[Math.min(Math.floor(sorted.length * share), sorted.length - 1)] ?? 0;
}

export async function getLag(
  store: Store,
  scope: Scope,
  now: Instant,
  query: ListQuery<keyof typeof DELAY_SORTS> & { hours: number; threshold_minutes: number },
): Promise<Lag> {
  const { hours, threshold_minutes: threshold } = query;
  const since = windowStart(now, hours);
  const { page, matching } = pageQueries(delayedRuns(store, scope, since, threshold), query, {
    sortColumns: DELAY_SORTS,
    order: ['-lag_ms', 'dag_id', 'run_id'],
    searchIn: ['dag_id', 'run_id'],
  });
  const [lags, delayed, searchCount]: [Float64Array, DelayedRow[], number | undefined] = await Promise.all([
    readLags(store, scope, since),
    page.select('dag_id', 'run_id', 'due_at', 'start_at', 'lag_ms'),
    query.search ? countRows(matching) : undefined,
  ]);
  if (lags.length === 0) {
    const message = 'No scheduled run started in this period';
    return { period_hours: hours, total_runs: 0, message, scheduling_lag: { p50: 0, p90: 0, p95: 0 } };
  }

  const [p50, p90, p95] = [percentile(lags, 0.5), percentile(lags, 0.9), percentile(lags, 0.95)];
  const delayedCount = lags.length - bisectRight(lags, threshold * MINUTE);
  return {
    period_hours: hours,
    total_runs: lags.length,
    lag_threshold_minutes: threshold,
    delayed_count: delayedCount,
    delay_rate: percent(delayedCount, lags.length),
    lag_stats: {
      avg_minutes: minutes(lags.reduce((sum, lag) => sum + lag, 0) / lags.length),
      min_minutes: minutes(percentile(lags, 0)),
      max_minutes: minutes(percentile(lags, 1)),
      p50_minutes: minutes(p50),
      p90_minutes: minutes(p90),
      p95_minutes: minutes(p95),
    },
    scheduling_lag: { p50: round(p50 / SECOND), p90: round(p90 / SECOND), p95: round(p95 / SECOND) },
    delayed_dags: delayed.map((run) => ({
      dag_id: run.dag_id,
      run_id: run.run_id,
      scheduled_time: formatInstant(run.due_at),
      actual_start: formatInstant(run.start_at),
      lag_minutes: minutes(run.lag_ms),
    })),
    total_count: searchCount ?? delayedCount,
    timestamp: formatInstant(now),
  };
}

export async function getLagTrend(store: Store, scope: Scope, now: Instant, hours: number): Promise<LagTrend> {
  const buckets = bucketsOf(now, hours);
  const totals = await aggregateByBucket<{ runs: number; average: number; worst: number }>(
    scheduledRuns(store, scope, buckets.since).count('* as runs').avg('lag_ms as average').max('lag_ms as worst'),
    'start_at',
    buckets,
  );
  return {
    period_hours: hours,
    bucket_minutes: buckets.minutes,
    buckets: buckets.starts.map((start, index) => {
      const lag = totals[index];
      return {
        start,
        total_runs: lag?.runs ?? 0,
        avg_minutes: lag ? minutes(lag.average) : null,
        max_minutes: lag ? minutes(lag.worst) : null,
      };
    }),
  };
}
