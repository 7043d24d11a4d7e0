// A deadlocked process can go on heartbeating, so these ask whether its work is getting done.
import { type ActiveTask, OUTSIDE_RUN_TYPE, runKeyOf, taskKeyOf } from '../../../airflow/model.ts';
import { groupBy } from '../../../support/collections.ts';
import { type Instant, SECOND } from '../../../support/time.ts';
import type { Finding } from '../../common/finding.ts';
import { spoken } from '../../common/wording.ts';
import { brokenFileTest } from '../../dags/import-errors.rules.ts';
import type { DiagnosisContext } from '../context.ts';
import { heldByMaxActiveRuns } from '../waiting/run-waits.rules.ts';
import type { Wait } from '../waiting/wait.ts';

/** In a quiet installation nothing has started for hours, so due work gets this share of the window to be noticed. */
const OVERDUE_SHARE = 1 / 3;
/** A DAG that is resumed after a pause is overdue at once, and takes the scheduler a moment to notice. */
const NOTICE_MS = 30 * SECOND;
/** Fewer late triggers than this say more about what they wait for than about the triggerer. */
const MIN_LATE_TRIGGERS = 5;
const TIMES_THE_USUAL_WAIT = 3;

function stalled(component: 'scheduler' | 'triggerer', since: Instant, detail: string): Finding {
  return {
    key: `component_stalled ${component}`,
    kind: 'component_stalled',
    severity: 'critical',
    dagId: null,
    audience: 'everyone',
    since,
    summary: `The ${component} has stalled. ${detail}.`,
    facts: { component, detail },
  };
}

function hasStartedTasksSince({ snapshot }: DiagnosisContext, since: Instant): boolean {
  const isRecent = (task: Pick<ActiveTask, 'startAt' | 'queuedAt'>) =>
    Math.max(task.startAt ?? 0, task.queuedAt ?? 0) > since;
  for (const task of snapshot.activeTasks.values()) if (isRecent(task)) return true;
  for (const { run, tasks } of snapshot.unfinishedRuns.values()) {
    if (run.runType !== OUTSIDE_RUN_TYPE && tasks.some(isRecent)) return true;
  }
  // It is the scheduler that ends a run.
  for (const { finished } of snapshot.latestRuns.values()) {
    if (finished?.runType !== OUTSIDE_RUN_TYPE && (finished?.endAt ?? 0) > since) return true;
  }
  return false;
}

/** By Airflow's own next-run times: these are runs that the scheduler itself knows to be due. */
function oldestOverdueRun({ snapshot }: DiagnosisContext): Instant {
  const runs = groupBy(
    Array.from(snapshot.unfinishedRuns.values(), ({ run }) => run),
    (run) => run.dagId,
  );
  const hasBrokenFile = brokenFileTest(snapshot);
  let oldest = Infinity;
  for (const dag of snapshot.dags.values()) {
    if ((dag.nextRunDueAt ?? Infinity) >= oldest || dag.isPaused || !dag.isActive || hasBrokenFile(dag)) continue;
    if (!heldByMaxActiveRuns(dag, runs.get(dag.dagId) ?? [])) oldest = dag.nextRunDueAt ?? oldest;
  }
  return oldest;
}

/** A task that timed out, or was failed by hand, has left the triggerer without its help. */
function hasResumed({ snapshot }: DiagnosisContext, task: ActiveTask): boolean {
  const active = snapshot.activeTasks.get(taskKeyOf(task));
  if (active) return active.state !== 'deferred' && active.state !== 'up_for_retry';
  const tasks = snapshot.unfinishedRuns.get(runKeyOf(task))?.tasks;
  if (!tasks) return snapshot.latestRuns.get(task.dagId)?.succeeded?.runId === task.runId;
  return tasks.some(
    ({ taskId, mapIndex, state }) => taskId === task.taskId && mapIndex === task.mapIndex && state === 'success',
  );
}

export class StallJudge {
  private deferred: ActiveTask[] = [];
  private resumedAt = -Infinity;
  private wasClearAt = -Infinity;

  constructor(private readonly context: DiagnosisContext) {}

  judgeScheduler(waits: Wait[], now: Instant): Finding | undefined {
    const { snapshot, stuckAfterMs } = this.context;
    const graceMs = stuckAfterMs * OVERDUE_SHARE;
    if (hasStartedTasksSince(this.context, now - stuckAfterMs)) return undefined;
    // While tasks execute, Airflow's parallelism may be what holds the others, and the database does not show it.
    const isExecuting = [...snapshot.activeTasks.values()].some(
      ({ state }) => state === 'running' || state === 'queued',
    );
    const since = waits
      .filter((wait) => wait.reason === 'unexplained' && !(isExecuting && wait.taskId !== null))
      .reduce((oldest, wait) => Math.min(oldest, wait.since), oldestOverdueRun(this.context));
    if (since > now) this.wasClearAt = now;
    if (now - since < graceMs || now - this.wasClearAt < NOTICE_MS) return undefined;
    return stalled(
      'scheduler',
      since,
      `It is heartbeating and work is due, but no task has started in ${spoken(stuckAfterMs)}`,
    );
  }

  judgeTriggerer(now: Instant): Finding | undefined {
    const { snapshot, stuckAfterMs, usualMsOf, links } = this.context;
    const deferred = [...snapshot.activeTasks.values()].filter((task) => task.state === 'deferred');
    if (this.deferred.some((task) => hasResumed(this.context, task))) this.resumedAt = now;
    this.deferred = deferred;

    const lateTimes = deferred.flatMap(({ dagId, taskId, startAt }) => {
      const usualMs = usualMsOf(dagId, taskId);
      const waitsOnDag = links()
        .into(dagId)
        .some((link) => link.downstreamTaskId === taskId);
      if (usualMs === null || startAt === null || waitsOnDag) return [];
      return now - startAt >= Math.max(TIMES_THE_USUAL_WAIT * usualMs, usualMs + stuckAfterMs)
        ? [startAt + usualMs]
        : [];
    });
    if (lateTimes.length < MIN_LATE_TRIGGERS || now - this.resumedAt < stuckAfterMs) return undefined;
    const since = Math.max(
      this.resumedAt,
      lateTimes.reduce((a, b) => Math.min(a, b)),
    );
    return stalled(
      'triggerer',
      since,
      'It is heartbeating, but deferred tasks are far past their usual wait and none has resumed',
    );
  }
}
