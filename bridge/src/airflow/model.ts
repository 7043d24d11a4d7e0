// Airflow's records, free of its versions. Nothing outside this folder sees a column name.
import type { Instant } from '../support/time.ts';

export interface Dag {
  dagId: string;
  /** Still present in the DAG folder, paused or not. */
  isActive: boolean;
  isPaused: boolean;
  owners: string[];
  tags: string[];
  /** The DAG's source file; equal to `ImportError.file` for errors in it. */
  file: string | null;
  /** Cron or preset text, an interval as `H:MM:SS`, or null without a schedule. */
  schedule: string | null;
  /** Airflow's own idea of when the next run is due. It goes missing when it matters: prefer the timetable. */
  nextRunDueAt: Instant | null;
  maxActiveRuns: number | null;
  maxActiveTasks: number | null;
  /** Airflow pauses the DAG after this many failed runs in a row; 0 means never. */
  maxConsecutiveFailedRuns: number;
  /** Not Airflow's: a job that reports its own runs. */
  isOutside?: true;
}

/** The type of a run that an outside job reported. Airflow has no row for it. */
export const OUTSIDE_RUN_TYPE = 'outside';

export interface RunKey {
  dagId: string;
  runId: string;
}

export interface Run extends RunKey {
  /** Airflow's row id. Not permanent: a restored database hands ids out again. */
  sourceId: number;
  runType: string;
  state: string;
  /** The logical date; for a run without one, when it was due. */
  logicalAt: Instant;
  /** When the schedule made the run due, or when it was triggered. */
  dueAt: Instant;
  queuedAt: Instant | null;
  startAt: Instant | null;
  endAt: Instant | null;
  externalTrigger: boolean;
  /** Changes when the DAG's definition does. */
  dagVersion: string | null;
}

export interface TaskInstance extends RunKey {
  taskId: string;
  /** -1 unless the task is mapped and expanded. */
  mapIndex: number;
  state: string | null;
  queuedAt: Instant | null;
  startAt: Instant | null;
  endAt: Instant | null;
  durationSeconds: number | null;
  /** The current or last attempt, 1 for the first; 0 before any was scheduled. */
  attempt: number;
  maxTries: number;
  operator: string | null;
  pool: string;
  poolSlots: number;
  queue: string | null;
  priorityWeight: number;
}

/** A task instance that has been scheduled and has not finished. */
export interface ActiveTask extends TaskInstance {
  heartbeatAt: Instant | null;
  /** Null when its run is gone. */
  runState: string | null;
  logicalAt: Instant | null;
}

export interface RunWithTasks {
  run: Run;
  tasks: TaskInstance[];
}

export interface Pool {
  name: string;
  /** -1 means unlimited. */
  slots: number;
  includesDeferred: boolean;
  description: string | null;
}

export interface ImportError {
  /** Tells apart files of one name in different bundles. */
  file: string;
  filename: string;
  bundle: string | null;
  at: Instant | null;
  stacktrace: string | null;
}

export type ComponentName = 'scheduler' | 'triggerer' | 'dag_processor';

/** The freshest `job` row of one kind of Airflow process. */
export interface Heartbeat {
  component: ComponentName;
  isRunning: boolean;
  at: Instant | null;
}

export interface SlaMiss {
  /** Airflow 2's `sla_miss`, Airflow 3's `deadline`, or a deadline of Watcher's own. */
  source: 'sla' | 'deadline' | 'watcher';
  dagId: string;
  /** Empty when the deadline is for the whole run. */
  taskId: string;
  runId: string | null;
  logicalAt: Instant;
  at: Instant;
  emailSent: boolean;
  notificationSent: boolean;
  description: string | null;
}

export const UNFINISHED_RUN_STATES = ['queued', 'running'] as const;

export const ACTIVE_TASK_STATES = [
  'scheduled',
  'queued',
  'running',
  'restarting',
  'deferred',
  'awaiting_input',
  'up_for_retry',
  'up_for_reschedule',
] as const;

export function isUnfinished(run: Pick<Run, 'state'>): boolean {
  return run.state === 'queued' || run.state === 'running';
}

/** A DAG id holds no space, so the first one ends it. */
export function runKeyOf({ dagId, runId }: RunKey): string {
  return `${dagId} ${runId}`;
}

export function taskKeyOf(task: RunKey & Pick<TaskInstance, 'taskId' | 'mapIndex'>): string {
  return `${task.dagId} ${task.taskId} ${task.mapIndex} ${task.runId}`;
}
