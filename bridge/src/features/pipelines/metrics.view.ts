import { quantileSorted, range } from 'd3-array';
import { z } from 'zod';
import type { Scope } from '../../auth/scope.ts';
import type { RunRow } from '../../store/history-rows.ts';
import { groupBy } from '../../support/collections.ts';
import { badRequest } from '../../support/errors.ts';
import { round } from '../../support/numbers.ts';
import { DAY, formatInstant, type Instant } from '../../support/time.ts';
import type { Finding } from '../common/finding.ts';
import type { Period } from '../common/period.ts';
import { count, timestamp } from '../common/schemas.ts';
import { type PipelinesContext, secondsBetween } from './context.ts';

const DEFAULT_DAYS = 7;
const MAX_DAYS = 366;
const MAX_RUNS = 20_000;
const MIN_SAMPLES_FOR_TREND = 3;
const STEADY_WITHIN = 0.1;

const value = z.number().nullable();

const metricSchema = z.object({
  samples: count,
  p50: value,
  p95: value,
  p99: value,
  previous_p50: value.describe('In the period of the same length just before'),
  trend: z
    .enum(['up', 'down', 'steady', 'unknown'])
    .describe('Steady is within 10%; it takes 3 samples in each period'),
  daily_p50: z.array(value).describe('For each 24 hours from `since`'),
});

const anomalySchema = z.object({
  reason: z.enum(['DURATION_REGRESSION', 'COST_SPIKE_DETECTED']),
  message: z.string(),
  since: timestamp,
  confidence: z.enum(['low', 'medium', 'high']).describe('By the samples in its baseline: under 10, under 30, or more'),
  observed: value,
  baseline: z.object({ value, unit: z.enum(['seconds', 'usd']), samples: count }),
});

export const pipelineMetricsSchema = z.object({
  pipeline_id: z.string(),
  since: timestamp,
  until: timestamp,
  is_complete: z.boolean().describe('False when runs of the period are not yet imported, or too many to read'),
  run_count: count,
  duration_seconds: metricSchema.describe('Of successful runs'),
  queue_wait_seconds: metricSchema,
  lag_seconds: metricSchema.describe('Of scheduled runs, from due to started'),
  throughput_per_day: metricSchema.describe('Successful runs in each whole day'),
  deadline_hit_rate: value.describe('From 0 to 1, from `since` until now; null without a deadline that has passed'),
  anomalies: z.array(anomalySchema).describe('Those that hold now'),
});

type Metric = z.output<typeof metricSchema>;
type Ended = Pick<RunRow, 'state' | 'queued_at' | 'start_at' | 'lag_ms'> & { end_at: Instant };
type Sample = { at: Instant; value: number | null };

function trendOf(current: number[], previous: number[]): Metric['trend'] {
  if (Math.min(current.length, previous.length) < MIN_SAMPLES_FOR_TREND) return 'unknown';
  const [now = 0, before = 0] = [quantileSorted(current, 0.5), quantileSorted(previous, 0.5)];
  if (Math.abs(now - before) <= before * STEADY_WITHIN) return 'steady';
  return now > before ? 'up' : 'down';
}

function summarize(samples: Sample[], since: Instant, days: number): Metric {
  const sorted = (some: Sample[] = []) => some.flatMap((sample) => sample.value ?? []).sort((a, b) => a - b);
  const at = (values: number[], share: number) =>
    values.length > 0 ? round(quantileSorted(values, share) ?? 0) : null;
  const current = sorted(samples.filter((sample) => sample.at >= since));
  const previous = sorted(samples.filter((sample) => sample.at < since));
  const byDay = groupBy(samples, (sample) => Math.min(days - 1, Math.floor((sample.at - since) / DAY)));
  return {
    samples: current.length,
    p50: at(current, 0.5),
    p95: at(current, 0.95),
    p99: at(current, 0.99),
    previous_p50: at(previous, 0.5),
    trend: trendOf(current, previous),
    daily_p50: range(days).map((day) => at(sorted(byDay.get(day)), 0.5)),
  };
}

function describeAnomaly({ kind, summary, since, facts = {} }: Finding): z.output<typeof anomalySchema>[] {
  if (kind !== 'duration_regression' && kind !== 'cost_spike') return [];
  const fact = (name: string) => (typeof facts[name] === 'number' ? facts[name] : null);
  const samples = fact('baseline_samples') ?? 0;
  const isCost = kind === 'cost_spike';
  return [
    {
      reason: isCost ? 'COST_SPIKE_DETECTED' : 'DURATION_REGRESSION',
      message: summary,
      since: formatInstant(since),
      confidence: samples < 10 ? 'low' : samples < 30 ? 'medium' : 'high',
      observed: fact(isCost ? 'cost_usd' : 'recent_seconds'),
      baseline: {
        value: fact(isCost ? 'baseline_usd' : 'baseline_seconds'),
        unit: isCost ? 'usd' : 'seconds',
        samples,
      },
    },
  ];
}

export async function getPipelineMetrics(
  { store, sync, findings, deadlines }: PipelinesContext,
  scope: Scope,
  dagId: string,
  period: Period,
  now: Instant,
): Promise<z.output<typeof pipelineMetricsSchema>> {
  const until = Math.min(period.until ?? now, now);
  const since = period.since ?? until - DEFAULT_DAYS * DAY;
  const days = Math.ceil((until - since) / DAY);
  if (days < 1 || days > MAX_DAYS) throw badRequest(`The period must lie in the past and span up to ${MAX_DAYS} days`);

  const runs: Ended[] = await store
    .reader('runs')
    .where({ dag_id: dagId })
    .whereRaw('+end_at between ? and ?', [2 * since - until, until])
    .orderByRaw('+end_at desc')
    .limit(MAX_RUNS)
    .select('state', 'queued_at', 'start_at', 'end_at', 'lag_ms');
  const good = runs.filter((run) => run.state === 'success');
  const measure = (some: Ended[], measured: (run: Ended) => number | null) =>
    summarize(
      some.map((run) => ({ at: run.end_at, value: measured(run) })),
      since,
      days,
    );

  // A day before the first run that was read is not a day without throughput.
  const oldestAt = runs.at(-1)?.end_at ?? Infinity;
  const wholeDays = Math.floor((until - since) / DAY);
  const goodByDay = groupBy(good, (run) => Math.floor((run.end_at - since) / DAY));
  const throughput = range(-wholeDays, wholeDays)
    .filter((day) => since + (day + 1) * DAY > oldestAt)
    .map((day) => ({ at: since + day * DAY, value: goodByDay.get(day)?.length ?? 0 }));

  const { met, missed } = await deadlines.hitRateOf(dagId, since);
  return {
    pipeline_id: dagId,
    since: formatInstant(since),
    until: formatInstant(until),
    is_complete: sync.freshness(now).historyCompleteSince <= since && (runs.length < MAX_RUNS || oldestAt < since),
    run_count: runs.filter((run) => run.end_at >= since).length,
    duration_seconds: measure(good, (run) => secondsBetween(run.start_at, run.end_at)),
    queue_wait_seconds: measure(runs, (run) => secondsBetween(run.queued_at, run.start_at)),
    lag_seconds: measure(runs, (run) => secondsBetween(0, run.lag_ms)),
    throughput_per_day: summarize(throughput, since, days),
    deadline_hit_rate: met + missed > 0 ? round(met / (met + missed), 4) : null,
    anomalies: findings.ofDag(scope, dagId).flatMap(describeAnomaly),
  };
}
