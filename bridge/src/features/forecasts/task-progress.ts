import type { TaskInstance } from '../../airflow/model.ts';
import { groupBy } from '../../support/collections.ts';
import type { Instant } from '../../support/time.ts';

export type TaskState = Pick<TaskInstance, 'taskId' | 'state' | 'startAt' | 'endAt'>;

/** Where a task stands, all of its mapped instances taken together. */
export interface TaskProgress {
  stage: 'waiting' | 'running' | 'retrying' | 'done' | 'skipped' | 'failed' | 'upstream_failed';
  startAt: Instant | null;
  /** The last end so far. */
  endAt: Instant | null;
}

const STARTED_STATES = new Set<string | null>([
  'running',
  'restarting',
  'deferred',
  'up_for_reschedule',
  'awaiting_input',
  'success',
]);

function stageOf(instances: readonly TaskState[]): TaskProgress['stage'] {
  const states = new Set(instances.map(({ state }) => state));
  states.delete('removed');
  states.delete('skipped');
  if (states.size === 0) return 'skipped';
  if (states.has('failed')) return 'failed';
  if (states.has('upstream_failed')) return 'upstream_failed';
  if (states.has('up_for_retry')) return 'retrying';
  if (states.size === 1 && states.has('success')) return 'done';
  return [...states].some((state) => STARTED_STATES.has(state)) ? 'running' : 'waiting';
}

export function progressOf(instances: readonly TaskState[]): TaskProgress {
  const progress: TaskProgress = {
    stage: instances.length > 0 ? stageOf(instances) : 'waiting',
    startAt: null,
    endAt: null,
  };
  for (const { startAt, endAt } of instances) {
    if (startAt !== null) progress.startAt = Math.min(progress.startAt ?? startAt, startAt);
    if (endAt !== null) progress.endAt = Math.max(progress.endAt ?? endAt, endAt);
  }
  return progress;
}

export function progressByTask(tasks: readonly TaskState[]): Map<string, TaskProgress> {
  return new Map([...groupBy(tasks, (task) => task.taskId)].map(([id, instances]) => [id, progressOf(instances)]));
}
