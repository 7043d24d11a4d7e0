import type { Scope } from '../../auth/scope.ts';
import { groupBy } from '../../support/collections.ts';
import type { Instant } from '../../support/time.ts';
import type { Snapshot } from '../../sync/snapshot.ts';
import { FINDING_KINDS } from '../common/finding.ts';
import type { Services } from '../common/services.ts';
import { findImportErrors } from '../dags/import-errors.rules.ts';
import { getComponents } from '../health/components.rules.ts';
import { getPoolUsage } from '../scheduling/capacity.rules.ts';
import type { PoolUsage } from '../scheduling/scheduling.schemas.ts';
import { familyOf, type GaugeFamily, seconds, single } from './exposition.ts';
import { computeGauges, GAUGE_HELP, GAUGE_NAMES } from './gauges.ts';

/** The unlabelled gauges, which name nothing and so can be served without credentials. */
export async function summarySeries(services: Services, scope: Scope, asOf: Instant): Promise<GaugeFamily[]> {
  const gauges = await computeGauges(services, scope, asOf);
  return [
    ...GAUGE_NAMES.map((name) => single(name.replace('.', '__'), GAUGE_HELP[name], gauges[name])),
    single('collection_timestamp', 'Unix time at which these values were true', seconds(asOf)),
  ];
}

export function siteSeries(snapshot: Snapshot, scope: Scope): GaugeFamily[] {
  const pools = getPoolUsage(snapshot);
  const perPool = (name: string, help: string, measure: (pool: PoolUsage) => number) =>
    familyOf(name, help, pools, (pool) => [[{ pool: pool.pool_name }, measure(pool)]]);
  return [
    perPool('pool_slots', 'Slots of the pool; -1 if unlimited', (pool) => pool.slots),
    perPool('pool_running_slots', 'Slots taken by running tasks', (pool) => pool.running),
    perPool('pool_queued_slots', 'Slots taken by queued tasks', (pool) => pool.queued),
    perPool('pool_available_slots', 'Free slots; -1 if unlimited', (pool) => pool.available),
    single('import_errors', 'DAG files that fail to import', findImportErrors(snapshot, scope).length),
  ];
}

/** What must keep moving during an outage, and so is worked out for each scrape. */
export function liveSeries(services: Services, scope: Scope, now: Instant): GaugeFamily[] {
  const { syncedAt, isStale, isComplete } = services.sync.freshness(now);
  const components = getComponents(services, now);
  const byKind = groupBy(services.findings.visibleTo(scope), (finding) => finding.kind);
  // Finding nothing proves nothing while checks rest, fail or lack history.
  const noneFound = !isStale && isComplete && services.findings.last?.isComplete ? 0 : null;
  return [
    familyOf('component_up', '1 if healthy, 0 if not; absent if unknown or not used', components, ({ name, status }) =>
      status === 'healthy' || status === 'unhealthy' ? [[{ component: name }, Number(status === 'healthy')]] : [],
    ),
    familyOf('findings', 'What is wrong right now, by kind', FINDING_KINDS, (kind) => [
      [{ kind }, byKind.get(kind)?.length ?? noneFound],
    ]),
    single(
      'sync_age_seconds',
      "Time since Airflow's database was last read",
      syncedAt === null ? null : seconds(Math.max(0, now - syncedAt)),
    ),
    single('sync_stale', 'Whether the last read failed or is overdue', Number(isStale)),
    single('sync_importing', 'Whether the first import is still going on', Number(!isComplete)),
    single('sync_leader', 'Whether this bridge is the one that syncs and alerts', Number(services.sync.isLeader)),
  ];
}
