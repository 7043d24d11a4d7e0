import type { Scope } from '../../../auth/scope.ts';
import { round } from '../../../support/numbers.ts';
import { DAY, type Instant, MINUTE, SECOND } from '../../../support/time.ts';
import { isTrustworthy } from '../../../sync/freshness.ts';
import { breaches, DEFAULT_WINDOW_MINUTES, isAbove, subjectOf } from '../../alert-rules/metric-catalogue.ts';
import { type Rule, scopeOfRule } from '../../alert-rules/rule.ts';
import { countWhere, endedRuns } from '../../common/history.ts';
import type { Services } from '../../common/services.ts';
import { computeGauges, type GaugeName } from '../../metrics/gauges.ts';
import { getPoolUsage } from '../../scheduling/capacity.rules.ts';
import type { Problem } from '../alert.ts';
import type { Signal } from './signals.ts';

/** Windows slide and running tasks age even while nothing changes. */
const MEASURE_AGAIN_AFTER_MS = 30 * SECOND;

export type Reading = Pick<Problem, 'dagId' | 'audience' | 'runId'> & { value: number; pool?: string; at?: Instant };

export const windowMsOf = ({ spec }: Rule): number => (spec.condition.windowMinutes || DEFAULT_WINDOW_MINUTES) * MINUTE;

/** Null where no run has ended, since nothing is then known of the rate. */
export function countMetric(metric: string, failed: number, total: number): number | null {
  if (metric === 'failure_rate') return total === 0 ? null : round(failed / total, 4);
  return metric === 'failure_count' ? failed : total - failed;
}

export function toSignal(rule: Rule, { value, pool, at, ...subject }: Reading, now: Instant): Signal {
  const { name, condition } = rule.spec;
  const where = subject.dagId ?? (pool && `pool ${pool}`);
  const problem: Problem = {
    ...subject,
    key: `threshold ${rule.id} ${where ?? ''}`,
    kind: 'threshold',
    severity: 'warning',
    since: at ?? now,
    // Whoever may read a DAG sees its alerts, and a rule's name is not theirs to see.
    summary: `${where ?? name}: ${condition.metric} = ${value} (threshold: ${condition.threshold})`,
    facts: { metric: condition.metric ?? null },
  };
  return { rule, problem, metricValue: value };
}

async function readDurations(
  { snapshot, store }: Services,
  rule: Rule,
  scope: Scope,
  now: Instant,
): Promise<Reading[]> {
  const { condition } = rule.spec;
  const runsInARow = condition.consecutiveFailures || 1;
  const readings = new Map<string, Reading>();
  for (const dagId of scope.dagIds ?? snapshot.latestRuns.keys()) {
    const run = snapshot.latestRuns.get(dagId)?.finished;
    if (run?.endAt == null || run.startAt === null || !snapshot.dags.get(dagId)?.isActive) continue;
    const value = Math.round(run.endAt - run.startAt);
    if (!breaches(condition, value)) continue;
    if (runsInARow > 1) {
      const last: { start_at: Instant | null; end_at: Instant }[] = await store
        .reader('runs')
        .where('dag_id', dagId)
        .whereNotNull('end_at')
        .orderBy('end_at', 'desc')
        .limit(runsInARow)
        .select('start_at', 'end_at');
      const breaching = last.filter((row) =>
        breaches(condition, row.start_at && Math.round(row.end_at - row.start_at)),
      );
      if (breaching.length < runsInARow) continue;
    }
    readings.set(dagId, { dagId, runId: run.runId, value, at: run.endAt });
  }
  for (const { run } of isAbove(condition) && runsInARow === 1 ? snapshot.unfinishedRuns.values() : []) {
    const value = Math.round(now - (run.startAt ?? now));
    if (scope.has(run.dagId) && breaches(condition, value))
      readings.set(run.dagId, { dagId: run.dagId, runId: run.runId, value });
  }
  return [...readings.values()];
}

async function readRunCounts(
  { snapshot, store }: Services,
  rule: Rule,
  scope: Scope,
  now: Instant,
): Promise<Reading[]> {
  const rows: { dag: string; failed: number; total: number }[] = await endedRuns(store, scope, now - windowMsOf(rule))
    .select(store.reader.raw("dag_id || '' as dag, count(*) as total"), countWhere(store, "state = 'failed'", 'failed'))
    .groupByRaw("dag_id || ''");
  const byDag = new Map(rows.map((row) => [row.dag, row]));
  return scope.filter(snapshot.dags.values()).flatMap(({ dagId, isActive, isPaused }) => {
    const { failed = 0, total = 0 } = byDag.get(dagId) ?? {};
    const value = countMetric(rule.spec.condition.metric ?? '', failed, total);
    return value === null || !isActive || isPaused ? [] : [{ dagId, value }];
  });
}

async function read(services: Services, rule: Rule, now: Instant): Promise<Reading[]> {
  const { snapshot } = services;
  const { metric } = rule.spec.condition;
  const scope = scopeOfRule(rule, snapshot);
  if (scope.dagIds?.size === 0) return [];
  switch (subjectOf(rule.spec)) {
    case 'total': {
      const name = metric as GaugeName;
      const gauges = await computeGauges(services, scope, now, [name]);
      return [{ dagId: null, audience: scope.dagIds ? [...scope.dagIds].sort() : undefined, value: gauges[name] }];
    }
    case 'pool':
      // A pool's use counts every team's tasks.
      return rule.reach.isAll
        ? getPoolUsage(snapshot).map((pool) => ({ dagId: null, pool: pool.pool_name, value: pool.utilization_percent }))
        : [];
    default:
      return (metric === 'duration_ms' ? readDurations : readRunCounts)(services, rule, scope, now);
  }
}

/** Applies the rules that compare a metric, measuring again only when the answer may have moved. */
export class Measurements {
  private readonly kept = new WeakMap<Rule, { revision: number; at: Instant; signals: Signal[] }>();

  constructor(private readonly services: Services) {}

  /** Null while the data is stale or lacks part of the window: a missing value is never taken for zero. */
  async signalsOf(rule: Rule, now: Instant, { isForced = false } = {}): Promise<Signal[] | null> {
    const { sync } = this.services;
    if (!isTrustworthy(sync.freshness(now), now - Math.max(DAY, windowMsOf(rule)))) return null;
    const { revision } = sync;
    const kept = this.kept.get(rule);
    if (!isForced && kept?.revision === revision && now - kept.at < MEASURE_AGAIN_AFTER_MS) return kept.signals;
    const readings = (await read(this.services, rule, now)).filter(({ value }) => breaches(rule.spec.condition, value));
    const signals = readings.map((reading) => toSignal(rule, reading, now));
    this.kept.set(rule, { revision, at: now, signals });
    return signals;
  }
}
