// The gauges that alert rules, Prometheus and StatsD share.
import type { Scope } from '../../auth/scope.ts';
import { percent } from '../../support/numbers.ts';
import { DAY, type Instant } from '../../support/time.ts';
import {
  blockedTasks,
  failedRuns,
  failedTasks,
  retriedTasks,
  slaMisses,
  startedRuns,
  tallyBy,
} from '../common/history.ts';
import { countRows } from '../common/lists.ts';
import type { Services } from '../common/services.ts';
import { countLatestRuns } from '../health/health.queries.ts';
import { DELAY_THRESHOLD_MINUTES, delayedRuns } from '../scheduling/lag.queries.ts';
import { findStaleDags } from '../scheduling/stale-dags.rules.ts';
import { findLongRunning, LONG_RUNNING_MINUTES } from '../tasks/running-tasks.rules.ts';

const STALE_HOURS = 24;

export const GAUGE_HELP = {
  'failures.total_24h': 'Failed runs that ended in the last 24 hours',
  'failures.unique_dags_24h': 'DAGs with a failed run in the last 24 hours',
  'failures.rate_percent': 'Share of DAGs with a failed run in the last 24 hours',
  'sla.misses_24h': 'SLA misses recorded in the last 24 hours',
  'sla.miss_rate_percent': 'Runs with an SLA miss, as a share of the runs started in the last 24 hours',
  'tasks.failed_24h': 'Failed task instances that ended in the last 24 hours',
  'tasks.retry_24h': 'Task instances that ended in the last 24 hours after more than one attempt',
  'tasks.long_running': 'Task instances running for 60 minutes or more',
  'scheduling.missed_24h': 'Scheduled runs of the last 24 hours that started over 10 minutes late',
  'scheduling.delayed_dags': 'DAGs that have been due and have not started for 24 hours',
  'dags.unhealthy': 'DAGs whose latest run failed',
  'dags.total': 'DAGs that Airflow knows, removed ones included',
  'dags.healthy_percent': 'Share of DAGs whose latest run has not failed',
  'dependencies.failed_sensors': 'Failed sensors that ended in the last 24 hours',
  'dependencies.blocked_dags': 'DAGs with an upstream_failed task in the last 24 hours',
} as const;

export type GaugeName = keyof typeof GAUGE_HELP;
export type Gauges<Name extends GaugeName = GaugeName> = Record<Name, number>;

export const GAUGE_NAMES = Object.keys(GAUGE_HELP) as [GaugeName, ...GaugeName[]];

function once<T>(compute: () => T): () => T {
  let kept: { value: T } | undefined;
  return () => {
    kept ??= { value: compute() };
    return kept.value;
  };
}

function formulas(services: Services, scope: Scope, now: Instant): Record<GaugeName, () => number | Promise<number>> {
  const { store, snapshot } = services;
  const lastDay = [store, scope, now - DAY] as const;
  const failuresByDag = once(() => tallyBy(failedRuns(...lastDay), ['dag_id'], 1));
  const dagCount = once(() => scope.filter(snapshot.dags.values()).length);
  const unhealthy = once(() => countLatestRuns(snapshot, scope).unhealthy_count);

  return {
    'failures.total_24h': async () => (await failuresByDag()).rowCount,
    'failures.unique_dags_24h': async () => (await failuresByDag()).groupCount,
    'failures.rate_percent': async () => percent((await failuresByDag()).groupCount, dagCount()),
    'sla.misses_24h': () => countRows(slaMisses(...lastDay)),
    async 'sla.miss_rate_percent'() {
      const lateRuns = slaMisses(...lastDay).distinct('dag_id', 'logical_at');
      const late = await countRows(store.reader.from(lateRuns.as('late_runs')));
      return late === 0 ? 0 : Math.min(100, percent(late, await countRows(startedRuns(...lastDay))));
    },
    'tasks.failed_24h': () => countRows(failedTasks(...lastDay)),
    'tasks.retry_24h': () => countRows(retriedTasks(...lastDay)),
    'tasks.long_running': () => findLongRunning(snapshot, scope, now, LONG_RUNNING_MINUTES).length,
    'scheduling.missed_24h': () => countRows(delayedRuns(...lastDay, DELAY_THRESHOLD_MINUTES)),
    'scheduling.delayed_dags': () => findStaleDags(services, scope, now, STALE_HOURS).length,
    'dags.unhealthy': unhealthy,
    'dags.total': dagCount,
    'dags.healthy_percent': () => (dagCount() === 0 ? 100 : percent(dagCount() - unhealthy(), dagCount())),
    async 'dependencies.failed_sensors'() {
      // Matched here, because LIKE ignores case on SQLite and not on PostgreSQL.
      const byOperator = await tallyBy(failedTasks(...lastDay).whereNotNull('operator'), ['operator']);
      return byOperator.top.reduce((sum, { operator, total }) => sum + (operator.includes('Sensor') ? total : 0), 0);
    },
    'dependencies.blocked_dags': async () => (await tallyBy(blockedTasks(...lastDay), ['dag_id'], 1)).groupCount,
  };
}

/**
 * Computes the named gauges, or all, from the store and the snapshot. They are only as good as the data: before acting
 * on them, check `isTrustworthy(sync.freshness(now), now - DAY)`.
 */
export async function computeGauges<Name extends GaugeName = GaugeName>(
  services: Services,
  scope: Scope,
  now: Instant,
  names: Iterable<Name> = GAUGE_NAMES as Iterable<GaugeName> as Iterable<Name>,
): Promise<Gauges<Name>> {
  const formulaOf = formulas(services, scope, now);
  const entries = await Promise.all([...new Set(names)].map(async (name) => [name, await formulaOf[name]()]));
  return Object.fromEntries(entries);
}
