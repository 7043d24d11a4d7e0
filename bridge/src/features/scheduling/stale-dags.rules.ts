import type { Dag } from '../../airflow/model.ts';
import { firstDueAfter, hasTimeSchedule } from '../../airflow/timetable/due-times.ts';
import type { Schedule } from '../../airflow/timetable/schedule.ts';
import type { Scope } from '../../auth/scope.ts';
import { compareText } from '../../support/collections.ts';
import { round } from '../../support/numbers.ts';
import { formatInstant, HOUR, type Instant } from '../../support/time.ts';
import type { RunBrief } from '../../sync/latest-runs.ts';
import type { Services } from '../common/services.ts';
import type { StaleDag } from './scheduling.schemas.ts';

function hasBeenDueSince(dag: Dag, schedule: Schedule | undefined, last: RunBrief | undefined, now: Instant): boolean {
  // An interval counts from when the last run was due, however late that one started.
  const isOnInterval = schedule?.kind === 'interval' && last?.runType === 'scheduled';
  const after = isOnInterval ? last.dueAt : (last?.startAt ?? null);
  // Airflow's own next-run time is all there is for a custom timetable, or a DAG that cannot be read.
  const dueAt = schedule && hasTimeSchedule(schedule) ? firstDueAfter(schedule, after, now) : dag.nextRunDueAt;
  return dueAt !== null && dueAt <= now;
}

/** DAGs that their own schedule has made due, and that have not started for `expectedHours`. Never-run first, then oldest. */
export function findStaleDags(
  { snapshot, sync }: Services,
  scope: Scope,
  now: Instant,
  expectedHours: number,
): StaleDag[] {
  const { isComplete } = sync.freshness(now);
  const stale: StaleDag[] = [];
  for (const dag of scope.filter(snapshot.dags.values())) {
    if (!dag.isActive || dag.isPaused || dag.schedule === null) continue;
    const last = snapshot.latestRuns.get(dag.dagId)?.started;
    const lastStartAt = last?.startAt ?? null;
    // Until the first import is done, a DAG without runs may just not have been reached.
    if (lastStartAt === null ? !isComplete : now - lastStartAt <= expectedHours * HOUR) continue;
    if (!hasBeenDueSince(dag, snapshot.parsedDags.get(dag.dagId)?.structure?.schedule, last, now)) continue;
    stale.push({
      dag_id: dag.dagId,
      last_run: formatInstant(lastStartAt),
      ...(last && { last_run_state: last.state }),
      hours_since_run: lastStartAt === null ? null : round((now - lastStartAt) / HOUR),
      status: last ? 'stale' : 'never_run',
      schedule_interval: dag.schedule,
    });
  }
  return stale.sort((a, b) => compareText(a.last_run ?? '', b.last_run ?? '') || compareText(a.dag_id, b.dag_id));
}
