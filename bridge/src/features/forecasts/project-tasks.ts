// Plays the rest of one run forward, task by task.
import type { DagStructure, TaskNode } from '../../airflow/serialized-dag/dag-structure.ts';
import { type Instant, MINUTE } from '../../support/time.ts';
import { type Baseline, durationOn } from './baseline.ts';
import { blocked, certainly, endOfOngoing, followedBy, laterOf, type Outlook, soonerOf, unknown } from './outlook.ts';
import { medianOf, NO_TIME, type Spread, scaled } from './spread.ts';
import { taskOrderOf } from './task-order.ts';
import type { TaskProgress } from './task-progress.ts';

const TOO_LITTLE_HISTORY = 'there is too little history';

/** Airflow's default `retry_delay`. */
const RETRY_DELAY_MS = 5 * MINUTE;
/** Airflow's default `poke_interval`. */
const POKE: Spread = { low: 0, median: MINUTE / 2, high: MINUTE };
/** Shorter tasks are mostly overhead, and say nothing of a run's pace. */
const MIN_PACE_SETTER_MS = MINUTE / 2;
const STOPPED_BY_FAILURE = new Set([undefined, 'none_failed', 'none_failed_min_one_success', 'all_skipped']);
const STARTED_BY_ONE = new Set<string | undefined>(['one_success', 'one_done']);

export interface RunState {
  structure: DagStructure;
  baseline: Baseline;
  dueAt: Instant;
  start: Outlook;
  progress: ReadonlyMap<string, TaskProgress>;
  /** By sensor: when what it waits for in another DAG will be there. */
  sensed: ReadonlyMap<string, Outlook>;
}

function usualDurationOf({ baseline, dueAt }: RunState, taskId: string): Spread {
  const usual = baseline.tasks.get(taskId);
  return usual ? durationOn(usual, dueAt, baseline.timeZone) : NO_TIME;
}

/** How much slower than usual this run goes. One slow task may be chance; several mean more data or a busy cluster. */
function paceOf(run: RunState, now: Instant): number {
  const ratios = [1];
  for (const { taskId, isSensor } of run.structure.tasks) {
    const { stage, startAt = null, endAt = null } = run.progress.get(taskId) ?? {};
    const usual = usualDurationOf(run, taskId);
    if (isSensor || startAt === null || usual.median < MIN_PACE_SETTER_MS) continue;
    if (stage === 'done' && endAt !== null) ratios.push((endAt - startAt) / usual.median);
    else if (stage === 'running' && now - startAt > usual.high) ratios.push((now - startAt) / usual.median);
  }
  return Math.exp(medianOf(ratios.map((ratio) => Math.log(Math.max(ratio, 0.5)))));
}

function readinessOf(node: TaskNode, upstream: Outlook[], run: RunState, now: Instant): Outlook {
  if (upstream.length === 0 || node.triggerRule === 'always') return run.start;
  if (STARTED_BY_ONE.has(node.triggerRule)) return upstream.reduce(soonerOf);
  if (STOPPED_BY_FAILURE.has(node.triggerRule)) return upstream.reduce(laterOf);
  // A task that runs whatever happened before it still cannot outrun a sensor that waits in vain.
  const hasEnded = (outlook: Outlook): boolean => outlook.status === 'blocked' && !outlook.waitingOn;
  return upstream.map((outlook) => (hasEnded(outlook) ? certainly(now) : outlook)).reduce(laterOf, run.start);
}

function projectTask({ taskId }: TaskNode, ready: Outlook, run: RunState, pace: number, now: Instant): Outlook {
  const { stage = 'waiting', startAt = null, endAt = null } = run.progress.get(taskId) ?? {};
  if (stage === 'done' || stage === 'skipped') return certainly(endAt ?? now);
  if (stage === 'failed') return blocked(`task ${taskId} failed`);
  if (ready.status === 'blocked' && stage !== 'running') return ready;
  if (stage === 'upstream_failed') return blocked(`a task before ${taskId} failed`);

  const sensed = run.sensed.get(taskId);
  if (sensed?.status === 'blocked') return sensed;
  if (!run.baseline.run) return { ...unknown(TOO_LITTLE_HISTORY), waitingOn: sensed?.waitingOn ?? ready.waitingOn };

  const usual = run.baseline.tasks.get(taskId);
  const duration = scaled(usualDurationOf(run, taskId), pace);
  if (stage === 'retrying') return followedBy(certainly(Math.max(now, (endAt ?? now) + RETRY_DELAY_MS)), duration);

  // Where the upstream DAG can be forecast, that says more than how long the sensor usually waits.
  const awaited = sensed?.status === 'expected' ? followedBy(laterOf(sensed, certainly(now)), POKE) : undefined;
  if (stage === 'running') {
    const end = awaited ?? endOfOngoing(startAt ?? now, duration, now);
    return { ...end, waitingOn: sensed?.waitingOn };
  }
  if (!usual || usual.isUsuallySkipped) return laterOf(ready, certainly(now));
  const isReady = ready.finish !== null && ready.finish.latest <= now;
  const start = isReady ? endOfOngoing(ready.finish.latest, usual.wait, now) : followedBy(ready, usual.wait);
  return awaited ? laterOf(start, awaited) : followedBy(start, duration);
}

/** When each task will have succeeded. */
export function projectTasks(run: RunState, now: Instant): Map<string, Outlook> {
  const pace = paceOf(run, now);
  const outlooks = new Map<string, Outlook>();
  for (const { node, upstream } of taskOrderOf(run.structure)) {
    const before = upstream.flatMap((id) => outlooks.get(id) ?? []);
    outlooks.set(node.taskId, projectTask(node, readinessOf(node, before, run, now), run, pace, now));
  }
  return outlooks;
}

/** As in Airflow, the tasks with nothing downstream decide how the run ends. */
export function projectRun(run: RunState, tasks: ReadonlyMap<string, Outlook>, now: Instant): Outlook {
  const { baseline, start, dueAt } = run;
  if (baseline.run && baseline.tasks.size === 0 && start.status === 'expected') {
    const duration = durationOn(baseline.run, dueAt, baseline.timeZone);
    const whole =
      start.finish.latest <= now ? endOfOngoing(start.finish.latest, duration, now) : followedBy(start, duration);
    return [...tasks.values()].filter(({ status }) => status === 'blocked').reduce(laterOf, whole);
  }
  return run.structure.tasks
    .flatMap(({ taskId, downstream }) => (downstream.length === 0 ? (tasks.get(taskId) ?? []) : []))
    .reduce((a, b) => laterOf(b, a), certainly(now));
}
