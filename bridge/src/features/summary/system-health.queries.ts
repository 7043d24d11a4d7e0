import { formatInstant, type Instant } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import { getComponents } from '../health/components.rules.ts';
import type { ServiceHealth, SystemHealth } from './summary.schemas.ts';

async function checkStore({ store }: Services, now: Instant): Promise<ServiceHealth> {
  const isUp = await store
    .reader('lease')
    .first('id')
    .then(Boolean, () => false);
  const detail = isUp ? 'Answering' : 'It cannot be read';
  return { name: 'store', status: isUp ? 'healthy' : 'unhealthy', detail, checkedAt: formatInstant(now) };
}

function judgeSync({ sync }: Services, now: Instant): ServiceHealth {
  const { syncedAt, isStale, isComplete, problem } = sync.freshness(now);
  const isStarting = syncedAt === null && !sync.hasFailed;
  return {
    name: 'sync',
    status: isStarting ? 'unknown' : isStale ? 'unhealthy' : 'healthy',
    detail: problem ?? (isComplete ? 'Current' : "Importing Airflow's history"),
    checkedAt: formatInstant(syncedAt),
  };
}

export async function getServiceHealth(
  services: Services,
  webserver: ServiceHealth,
  now: Instant,
): Promise<Pick<SystemHealth, 'status' | 'services'>> {
  const components = getComponents(services, now).map(({ last_heartbeat, ...component }) => ({
    ...component,
    checkedAt: last_heartbeat,
  }));
  const all = [...components, webserver, await checkStore(services, now), judgeSync(services, now)];
  const worst = (['unhealthy', 'unknown'] as const).find((status) => all.some((each) => each.status === status));
  return { status: worst ?? 'healthy', services: all };
}
