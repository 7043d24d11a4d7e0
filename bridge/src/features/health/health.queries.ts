import type { Scope } from '../../auth/scope.ts';
import { DAY, type Instant } from '../../support/time.ts';
import { isTrustworthy } from '../../sync/freshness.ts';
import { keptForAllDags } from '../common/kept-for-all-dags.ts';
import type { Services } from '../common/services.ts';
import { getSummary } from '../dags/summary.queries.ts';
import { getFailureStats, listFailures } from '../failures/failures.queries.ts';
import { getQueue, QUEUE_PAGE_SIZE } from '../scheduling/capacity.rules.ts';
import { getSlaStats, listSlaMisses } from '../sla/sla.queries.ts';
import { findLongRunning, findZombies, LONG_RUNNING_MINUTES, ZOMBIE_MINUTES } from '../tasks/running-tasks.rules.ts';
import type { DagHealth, Health, LatestRunCounts, Overview } from './health.schemas.ts';

const HEALTHY_SCORE = 70;
const RECENT_EVENTS = 10;

/** DAGs by the state of the run with the latest logical date. */
export const countLatestRuns = keptForAllDags(['dags', 'latestRuns'], (snapshot, scope): LatestRunCounts => {
  const counts = { healthy_count: 0, unhealthy_count: 0, running_count: 0, unknown_count: 0, total: 0 };
  for (const dagId of scope.dagIds ?? snapshot.dags.keys()) {
    const state = snapshot.dags.has(dagId) ? snapshot.latestRuns.get(dagId)?.byLogicalDate?.state : undefined;
    if (state === undefined) continue;
    counts.total++;
    if (state === 'success') counts.healthy_count++;
    else if (state === 'failed') counts.unhealthy_count++;
    else if (state === 'running') counts.running_count++;
    else counts.unknown_count++;
  }
  return counts;
});

export async function getHealth(services: Services, scope: Scope, now: Instant): Promise<Health> {
  const summary = await getSummary(services, scope, now);
  const looksHealthy = summary.health_score >= HEALTHY_SCORE && summary.dags_with_errors === 0;
  const isKnown = isTrustworthy(services.sync.freshness(now), now - DAY);
  return {
    status: isKnown ? (looksHealthy ? 'healthy' : 'degraded') : 'unknown',
    health_score: summary.health_score,
    summary,
    dag_health: countLatestRuns(services.snapshot, scope),
    import_error_count: summary.dags_with_errors,
  };
}

export async function getDagHealth({ store }: Services, scope: Scope, now: Instant, dagId: string): Promise<DagHealth> {
  const dag = scope.narrow([dagId]);
  const [failures, misses] = await Promise.all([
    listFailures(store, dag, now - DAY, { limit: RECENT_EVENTS }),
    listSlaMisses(store, dag, now - DAY, { limit: RECENT_EVENTS }),
  ]);
  return {
    dag_id: dagId,
    recent_failures: failures.rows,
    recent_sla_misses: misses.rows,
    failure_count: failures.total,
    sla_miss_count: misses.total,
  };
}

export async function getOverview(services: Services, scope: Scope, now: Instant): Promise<Overview> {
  const { store, snapshot } = services;
  const [failureStats, slaStats, summary] = await Promise.all([
    getFailureStats(store, scope, now, 24),
    getSlaStats(services, scope, now, 24),
    getSummary(services, scope, now),
  ]);
  return {
    failure_stats: failureStats,
    sla_stats: slaStats,
    long_running_tasks: findLongRunning(snapshot, scope, now, LONG_RUNNING_MINUTES).length,
    zombie_count: findZombies(snapshot, scope, now, ZOMBIE_MINUTES).length,
    queue_status: getQueue(snapshot, scope, now, { limit: QUEUE_PAGE_SIZE }),
    dag_summary: summary,
    import_errors: summary.dags_with_errors,
  };
}
