import type { Scope } from '../../auth/scope.ts';
import { round } from '../../support/numbers.ts';
import { DAY, formatInstant, type Instant } from '../../support/time.ts';
import { failedRuns } from '../common/history.ts';
import { keptForAllDags } from '../common/kept-for-all-dags.ts';
import { countRows } from '../common/lists.ts';
import type { Services } from '../common/services.ts';
import type { Summary } from './dags.schemas.ts';
import { findImportErrors } from './import-errors.rules.ts';

function healthScore(dagCount: number, importErrors: number, recentFailures: number): number {
  if (dagCount === 0) return 100;
  return round(
    100 - Math.min((1500 * importErrors) / dagCount, 45) - Math.min((100 * recentFailures) / dagCount, 40),
    0,
  );
}

const countDags = keptForAllDags(['dags'], (snapshot, scope) => {
  const dags = scope.filter(snapshot.dags.values());
  return {
    total_dags: dags.length,
    active_dags: dags.filter((dag) => dag.isActive).length,
    paused_dags: dags.filter((dag) => dag.isPaused).length,
  };
});

export async function getSummary({ store, snapshot }: Services, scope: Scope, now: Instant): Promise<Summary> {
  const failures = await countRows(failedRuns(store, scope, now - DAY));
  const dags = countDags(snapshot, scope);
  const importErrors = findImportErrors(snapshot, scope).length;
  const running = [...snapshot.unfinishedRuns.values()].filter(
    ({ run }) => run.state === 'running' && scope.has(run.dagId),
  );
  return {
    ...dags,
    dags_with_errors: importErrors,
    currently_running: running.length,
    recent_failures_24h: failures,
    health_score: healthScore(dags.total_dags, importErrors, failures),
    timestamp: formatInstant(now),
  };
}
