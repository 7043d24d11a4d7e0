import { groupBy } from '../../../support/collections.ts';
import { type Instant, MINUTE } from '../../../support/time.ts';
import type { Snapshot } from '../../../sync/snapshot.ts';
import { isFailure } from '../../alert-rules/kinds.ts';
import { breaches } from '../../alert-rules/metric-catalogue.ts';
import { concerns, type Rule } from '../../alert-rules/rule.ts';
import { listed } from '../../common/wording.ts';
import type { Problem } from '../alert.ts';

/** A rule that fires on a problem right now. */
export interface Signal {
  rule: Rule;
  problem: Problem;
  metricValue: number | null;
  /** The problem's own recipients. */
  channelIds?: string[];
}

function measure(metric: string, { facts, since }: Problem, now: Instant): number | null {
  if (metric === 'minutes_open') return Math.floor((now - since) / MINUTE);
  const value = metric === 'failed_tasks' ? facts?.failed_task_count : facts?.consecutive_failures;
  return typeof value === 'number' ? value : null;
}

export function matchProblem(rule: Rule, problem: Problem, now: Instant): Signal | undefined {
  const { type, condition } = rule.spec;
  if (!rule.kinds.has(problem.kind) || !concerns(rule, problem)) return undefined;
  if (type === 'ROW_COUNT_ANOMALY' && problem.facts?.metric !== 'row_count') return undefined;
  const streak = Number(problem.facts?.consecutive_failures ?? (isFailure(problem.kind) ? 1 : Infinity));
  if (streak < (condition.consecutiveFailures ?? 0)) return undefined;
  const metricValue = condition.metric ? measure(condition.metric, problem, now) : null;
  return !condition.metric || breaches(condition, metricValue) ? { rule, problem, metricValue } : undefined;
}

/** One problem for each DAG that has a task waiting for, or in, a further attempt. */
export function findRetries(snapshot: Snapshot): Problem[] {
  const retrying = [...snapshot.activeTasks.values()].filter(
    (task) => task.state === 'up_for_retry' || (task.attempt > 1 && task.state !== 'up_for_reschedule'),
  );
  return Array.from(
    groupBy(retrying, (task) => task.dagId),
    ([dagId, tasks]): Problem => {
      const taskIds = [...new Set(tasks.map((task) => task.taskId))];
      return {
        key: `task_retrying ${dagId}`,
        kind: 'task_retrying',
        severity: 'warning',
        dagId,
        runId: tasks[0]?.runId,
        taskId: taskIds[0],
        since: tasks[0]?.endAt ?? tasks[0]?.queuedAt ?? 0,
        summary: `In ${dagId}, ${listed(taskIds)} failed and will be tried again.`,
      };
    },
  );
}
