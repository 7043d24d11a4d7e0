import type { Scope } from '../../auth/scope.ts';
import { compareText } from '../../support/collections.ts';
import { DAY, formatInstant, type Instant } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import type { InactiveDag } from './dags.schemas.ts';

const NEVER_RUN_RANK_DAYS = 999;
const REMOVAL_ADVICE_DAYS = 60;

const rankOf = (days: number | null): number => days ?? NEVER_RUN_RANK_DAYS;

export function findInactiveDags(
  { snapshot, sync }: Services,
  scope: Scope,
  now: Instant,
  days: number,
): InactiveDag[] {
  const { isComplete } = sync.freshness(now);
  const inactive: InactiveDag[] = [];
  for (const dag of scope.filter(snapshot.dags.values())) {
    const lastStartAt = snapshot.latestRuns.get(dag.dagId)?.started?.startAt ?? null;
    // Until the first import is done, a DAG without runs may just not have been reached.
    if (!dag.isActive || (lastStartAt === null ? !isComplete : now - lastStartAt <= days * DAY)) continue;
    const daysInactive = lastStartAt === null ? null : Math.floor((now - lastStartAt) / DAY);
    inactive.push({
      dag_id: dag.dagId,
      last_run: formatInstant(lastStartAt),
      days_inactive: daysInactive,
      is_paused: dag.isPaused,
      schedule_interval: dag.schedule,
      recommendation: (daysInactive ?? 0) > REMOVAL_ADVICE_DAYS ? 'Consider pausing or removing' : 'Review',
    });
  }
  return inactive.sort((a, b) => rankOf(b.days_inactive) - rankOf(a.days_inactive) || compareText(a.dag_id, b.dag_id));
}
