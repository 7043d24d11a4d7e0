// The history tables, row by row. Flags are 0 or 1.
import type { Instant } from '../support/time.ts';

export interface RunRow {
  dag_id: string;
  run_id: string;
  /** Airflow's row id; null once Airflow has cleaned the run away and only our copy is left. */
  source_id: number | null;
  run_type: string;
  state: string;
  logical_at: Instant;
  due_at: Instant;
  queued_at: Instant | null;
  start_at: Instant | null;
  end_at: Instant | null;
  /** From due to started; only for scheduled runs. */
  lag_ms: number | null;
  external_trigger: number;
  dag_version: string | null;
  task_count: number;
  failed_task_count: number;
  ended_task_count: number;
  first_task_end_at: Instant | null;
  last_task_end_at: Instant | null;
  /** Covers the run and its tasks, so that an unchanged run is not written again. */
  digest: number;
  /** See `task-spans.ts`. */
  task_spans: string;
}

/** A task instance that failed, was blocked by a failure, or was retried. */
export interface NotableTaskRow {
  dag_id: string;
  run_id: string;
  task_id: string;
  map_index: number;
  state: string | null;
  logical_at: Instant;
  start_at: Instant | null;
  end_at: Instant | null;
  duration_seconds: number | null;
  attempt: number;
  max_tries: number;
  operator: string | null;
}

export interface SlaMissRow {
  id: string;
  source: 'sla' | 'deadline' | 'watcher';
  dag_id: string;
  task_id: string;
  run_id: string | null;
  logical_at: Instant;
  missed_at: Instant;
  email_sent: number;
  notification_sent: number;
  description: string | null;
}
