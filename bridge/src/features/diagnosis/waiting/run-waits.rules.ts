import type { ActiveTask, Dag, Run } from '../../../airflow/model.ts';
import { HOUR, type Instant } from '../../../support/time.ts';
import type { DiagnosisContext } from '../context.ts';
import type { LimitCheck } from './limits.rules.ts';
import { heldByThePast, type RunSituation, readyTimeOf } from './run-situation.ts';
import { taskGraphOf } from './task-graph.ts';
import type { Reason, Wait } from './wait.ts';

/** A sensor with no history may be meant to wait long. */
const UNKNOWN_SENSOR_PATIENCE_MS = HOUR;
const TIMES_THE_USUAL_WAIT = 2;

const PAUSED: Reason = { reason: 'paused', because: 'the DAG is paused', willNeverRun: true };
const GONE: Reason = { reason: 'dag_missing', because: 'Airflow no longer finds the DAG', willNeverRun: true };
const UNEXPLAINED: Reason = {
  reason: 'unexplained',
  because: "the scheduler has not picked it up; no limit of its own holds it, but Airflow's parallelism may",
};

/** Airflow keeps no time for when a task was scheduled again, so that counts from when it was first seen. */
const firstSeen = new WeakMap<ActiveTask, Instant>();

const haltOf = (dag: Dag): Reason | undefined => (dag.isPaused ? PAUSED : dag.isActive ? undefined : GONE);

/** Backfills have a limit of their own. */
export function heldByMaxActiveRuns({ maxActiveRuns }: Dag, runs: Run[]): Reason | undefined {
  const counted = runs.filter((run) => run.runType !== 'backfill').length;
  if (maxActiveRuns === null || counted < maxActiveRuns) return undefined;
  const because = `it is held by max_active_runs (${maxActiveRuns})`;
  return { reason: 'max_active_runs', because, willNeverRun: maxActiveRuns === 0 };
}

export function waitsOfRun(
  context: DiagnosisContext,
  limits: LimitCheck,
  situation: RunSituation,
  now: Instant,
): Wait[] {
  const { snapshot, stuckAfterMs } = context;
  const { dag, run, tasks, active, running } = situation;
  const { dagId, runId } = run;
  const halt = haltOf(dag);
  const structure = snapshot.parsedDags.get(dagId)?.structure;
  const graph = taskGraphOf(structure);
  const waits = new Map<string, Wait>();

  function add(taskId: string | null, state: string | null, since: Instant, reason: Reason, patienceMs = stuckAfterMs) {
    const key = `${reason.reason} ${taskId}`;
    const earlier = waits.get(key);
    const from = Math.min(since, earlier?.since ?? since);
    const count = (earlier?.count ?? 0) + 1;
    waits.set(key, { dagId, runId, taskId, state, count, since: from, stuckAt: from + patienceMs, ...reason });
  }

  if (run.state === 'queued') {
    const since = Math.max(run.queuedAt ?? run.dueAt, run.dueAt);
    const reason = halt ?? heldByMaxActiveRuns(dag, running) ?? UNEXPLAINED;
    // A line of runs is moving as long as the run ahead is young.
    const movedAt = Math.max(since, ...running.map((other) => other.startAt ?? since));
    const isBackfill = run.runType === 'backfill' && reason === UNEXPLAINED;
    const turnMs =
      reason.reason === 'max_active_runs' ? TIMES_THE_USUAL_WAIT * (context.usualMsOf(dagId, null) ?? 0) : 0;
    if (since <= now && !isBackfill)
      add(null, run.state, since, reason, movedAt - since + Math.max(stuckAfterMs, turnMs));
    return [...waits.values()];
  }

  const readyAt = (taskId: string) => readyTimeOf(situation, graph, taskId);
  for (const task of active) {
    const { taskId, state } = task;
    const node = graph.nodeOf(taskId);
    const startAt = task.startAt ?? task.queuedAt ?? readyAt(taskId);
    const isSensing =
      state === 'up_for_reschedule' ||
      node?.isSensor ||
      structure?.links.some((link) => link.kind === 'sensor' && link.taskId === taskId);
    if (state === 'queued') {
      add(taskId, state, task.queuedAt ?? startAt, {
        reason: 'in_queue',
        because: `no worker has taken it from queue ${task.queue ?? 'default'}`,
      });
    } else if (state === 'scheduled') {
      if (!firstSeen.has(task)) firstSeen.set(task, now);
      const since = task.startAt === null ? readyAt(taskId) : (firstSeen.get(task) ?? now);
      add(taskId, state, since, halt ?? limits(task, dag, node) ?? UNEXPLAINED);
    } else if (state === 'up_for_retry') {
      const reason: Reason = {
        reason: 'retry_delay',
        because: `attempt ${task.attempt} failed and the retry delay has not passed`,
      };
      add(taskId, state, task.endAt ?? startAt, halt ?? reason, Infinity);
    } else if (state === 'awaiting_input') {
      add(taskId, state, startAt, { reason: 'awaiting_input', because: 'a person has yet to answer it' }, Infinity);
    } else if (isSensing || state === 'deferred') {
      const usualMs = context.usualMsOf(dagId, taskId);
      const patienceMs = Math.max(
        stuckAfterMs,
        usualMs === null ? UNKNOWN_SENSOR_PATIENCE_MS : TIMES_THE_USUAL_WAIT * usualMs,
      );
      const reason: Reason = isSensing
        ? { reason: 'sensor', because: `the condition of its ${task.operator ?? 'sensor'} is not met` }
        : { reason: 'deferred', because: 'its trigger has not fired' };
      add(taskId, state, startAt, (state === 'running' ? undefined : halt) ?? reason, patienceMs);
    }
  }

  for (const taskId of halt ? [] : graph.pastDependent) {
    const reason = heldByThePast(situation, graph, taskId, snapshot.latestRuns.get(dagId)?.finished);
    if (reason) add(taskId, null, readyAt(taskId), reason);
  }

  if (waits.size === 0 && active.length === 0) {
    const idleSince = tasks.reduce((latest, task) => Math.max(latest, task.endAt ?? latest), run.startAt ?? run.dueAt);
    // A run is idle for a moment between any two tasks.
    if (halt || now - idleSince >= stuckAfterMs) add(null, run.state, idleSince, halt ?? UNEXPLAINED);
  }
  return [...waits.values()];
}
