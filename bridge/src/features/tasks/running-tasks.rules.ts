import { type ActiveTask, type TaskInstance, taskKeyOf } from '../../airflow/model.ts';
import type { Scope } from '../../auth/scope.ts';
import { compareText } from '../../support/collections.ts';
import { round } from '../../support/numbers.ts';
import { formatInstant, type Instant, MINUTE } from '../../support/time.ts';
import type { Snapshot } from '../../sync/snapshot.ts';
import type { LongTask, Zombie } from './tasks.schemas.ts';

export const LONG_RUNNING_MINUTES = 60;
export const ZOMBIE_MINUTES = 120;

/** Airflow's own default for taking a task to be dead. */
const HEARTBEAT_TIMEOUT_MS = 5 * MINUTE;

type StartedTask = ActiveTask & { startAt: Instant };

export function describeTaskKey(task: TaskInstance): Pick<LongTask, 'dag_id' | 'task_id' | 'run_id' | 'map_index'> {
  return { dag_id: task.dagId, task_id: task.taskId, run_id: task.runId, map_index: task.mapIndex };
}

/** Longest first. */
function runningFor(snapshot: Snapshot, scope: Scope, now: Instant, minutes: number): StartedTask[] {
  return scope
    .filter(snapshot.activeTasks.values())
    .filter(
      (task): task is StartedTask =>
        task.state === 'running' && task.startAt !== null && now - task.startAt >= minutes * MINUTE,
    )
    .sort((a, b) => a.startAt - b.startAt || compareText(taskKeyOf(a), taskKeyOf(b)));
}

function describeRunning(task: StartedTask, now: Instant): Omit<LongTask, 'execution_date' | 'severity'> {
  return {
    ...describeTaskKey(task),
    try_number: task.attempt,
    start_date: formatInstant(task.startAt),
    running_minutes: round((now - task.startAt) / MINUTE),
    operator: task.operator,
  };
}

function severityOf(timesThreshold: number): LongTask['severity'] {
  if (timesThreshold >= 3) return 'critical';
  if (timesThreshold >= 2) return 'high';
  return timesThreshold >= 1.5 ? 'medium' : 'low';
}

export function findLongRunning(snapshot: Snapshot, scope: Scope, now: Instant, minutes: number): LongTask[] {
  return runningFor(snapshot, scope, now, minutes).map((task) => ({
    ...describeRunning(task, now),
    execution_date: formatInstant(task.logicalAt ?? task.startAt),
    severity: severityOf((now - task.startAt) / (minutes * MINUTE)),
  }));
}

const isOrphaned = (task: ActiveTask): boolean => task.runState !== null && task.runState !== 'running';

/** A slow task that still heartbeats is only long-running. */
export function findZombies(snapshot: Snapshot, scope: Scope, now: Instant, minutes: number): Zombie[] {
  return runningFor(snapshot, scope, now, minutes)
    .filter((task) => isOrphaned(task) || task.heartbeatAt === null || now - task.heartbeatAt > HEARTBEAT_TIMEOUT_MS)
    .map((task) => ({
      ...describeRunning(task, now),
      is_orphaned: isOrphaned(task),
      dag_run_state: task.runState ?? 'unknown',
      last_heartbeat: formatInstant(task.heartbeatAt),
    }));
}
