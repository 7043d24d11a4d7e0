import type { Caller } from '../../auth/caller.ts';
import type { DeadlineRule } from '../../config/deadline-rule.ts';
import { formatInstant, type Instant } from '../../support/time.ts';
import { describeEstimate, describeWait } from '../forecasts/forecasts.views.ts';
import type { HitRate } from './deadline.ts';
import type { DeadlineMonitor } from './deadline-monitor.ts';
import type { DeadlineView } from './deadlines.schemas.ts';
import { totalHitRate } from './hit-rate.queries.ts';

function termsOf(rule: DeadlineRule): DeadlineView['terms'] {
  if (rule.kind !== 'by') return rule;
  const time = [rule.hour, rule.minute].map((part) => String(part).padStart(2, '0')).join(':');
  return { kind: 'by', time, time_zone: rule.timeZone, days: rule.days };
}

export function describeDeadlines(
  monitor: DeadlineMonitor,
  dagId: string,
  caller: Caller,
  hitRates: ReadonlyMap<string, HitRate>,
  now: Instant,
): DeadlineView[] {
  const entries = monitor.catalog.byDag.get(dagId) ?? [];
  return monitor.upcomingOf(dagId, now).map(({ deadline, ...upcoming }, index) => {
    const waitingOn = describeWait(upcoming.waitingOn, caller.scope);
    // A finish that another team's DAG decides would tell how that DAG is doing.
    const isTheirs = upcoming.waitingOn !== null && waitingOn === null;
    return {
      id: deadline.id,
      dag_id: dagId,
      task_id: deadline.taskId,
      rule: deadline.text,
      terms: termsOf(deadline.rule),
      source: deadline.source,
      set_by: entries[index]?.setBy ?? null,
      armed_at: formatInstant(entries[index]?.armedAt ?? now),
      can_edit: deadline.source === 'ui' && caller.editScope.has(dagId),
      status: upcoming.status,
      reason: upcoming.reason,
      deadline_at: formatInstant(upcoming.deadlineAt),
      run_id: upcoming.runId,
      expected_finish: isTheirs ? null : describeEstimate(upcoming.expectedFinish),
      waiting_on: waitingOn,
      hit_rate: hitRates.get(deadline.id) ?? totalHitRate([]),
    };
  });
}
