import type { ActiveTask, Dag, Run, RunWithTasks, TaskInstance } from '../../../airflow/model.ts';
import { groupBy } from '../../../support/collections.ts';
import type { Instant } from '../../../support/time.ts';
import type { RunBrief } from '../../../sync/latest-runs.ts';
import type { TaskGraph } from './task-graph.ts';
import type { Reason } from './wait.ts';

export interface RunSituation extends RunWithTasks {
  dag: Dag;
  active: ActiveTask[];
  /** The DAG's running runs. */
  running: Run[];
}

interface Progress {
  hasBegun: boolean;
  isDone: boolean;
  lastEndAt: Instant;
}

/** A run's list of tasks keeps its identity until one of them moves. */
const progressByRun = new WeakMap<TaskInstance[], Map<string, Progress>>();

function progressOf(tasks: TaskInstance[], taskId: string): Progress | undefined {
  let progress = progressByRun.get(tasks);
  if (!progress) {
    progress = new Map();
    for (const [id, instances] of groupBy(tasks, (task) => task.taskId)) {
      progress.set(id, {
        hasBegun: instances.some(({ state }) => state !== null),
        isDone: instances.every(({ state }) => state === 'success' || state === 'skipped'),
        lastEndAt: instances.reduce((latest, task) => Math.max(latest, task.endAt ?? latest), -Infinity),
      });
    }
    progressByRun.set(tasks, progress);
  }
  return progress.get(taskId);
}

/** When the last of the task's upstream tasks ended. */
export function readyTimeOf({ run, tasks }: RunSituation, graph: TaskGraph, taskId: string): Instant {
  return graph
    .upstreamOf(taskId)
    .reduce((latest, id) => Math.max(latest, progressOf(tasks, id)?.lastEndAt ?? latest), run.startAt ?? run.dueAt);
}

/** For a task with `depends_on_past` that nothing in its own run holds back. */
export function heldByThePast(
  { run, tasks, running }: RunSituation,
  graph: TaskGraph,
  taskId: string,
  finished: RunBrief | undefined,
): Reason | undefined {
  const isReady =
    progressOf(tasks, taskId)?.hasBegun === false &&
    graph.upstreamOf(taskId).every((id) => progressOf(tasks, id)?.isDone ?? true);
  if (!isReady) return undefined;
  if (running.some((other) => other.logicalAt < run.logicalAt)) {
    return { reason: 'depends_on_past', because: 'it depends on the past, and an earlier run has not finished' };
  }
  if (
    !finished ||
    finished.logicalAt >= run.logicalAt ||
    (finished.state !== 'failed' && finished.failedTaskCount === 0)
  )
    return undefined;
  return {
    reason: 'depends_on_past',
    because: `it depends on the past, and run ${finished.runId} had a failure`,
    willNeverRun: true,
  };
}
