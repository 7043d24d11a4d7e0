import type { Instant } from '../../../support/time.ts';

export const WAIT_REASONS = [
  'pool_missing',
  'pool_too_small',
  'pool_full',
  'max_active_runs',
  'max_active_tasks',
  'task_concurrency',
  'paused',
  'dag_missing',
  'depends_on_past',
  'sensor',
  'dataset',
  'deferred',
  'awaiting_input',
  'retry_delay',
  'in_queue',
  'scheduler',
  'unexplained',
] as const;

export type WaitReason = (typeof WAIT_REASONS)[number];

export interface Reason {
  reason: WaitReason;
  /** Completes "It waits because…". It names no other DAG. */
  because: string;
  /** Nothing but a person's action will end the wait. */
  willNeverRun?: boolean;
}

/** A run or a task that is not moving. The instances of a mapped task that wait for one reason stand as one. */
export interface Wait extends Reason {
  dagId: string;
  /** Null while the run does not exist yet. */
  runId: string | null;
  taskId: string | null;
  /** The task's state, or the run's. */
  state: string | null;
  count: number;
  since: Instant;
  /** From when it counts as stuck; Infinity for a wait that is as intended however long it lasts. */
  stuckAt: Instant;
  /** For `dataset`: those that have yet to be updated. */
  datasets?: string[];
}
