import { hash } from 'node:crypto';
import { OUTSIDE_RUN_TYPE, type RunWithTasks, type TaskInstance } from '../airflow/model.ts';
import type { NotableTaskRow, RunRow } from '../store/history-rows.ts';
import { packTaskSpans, type TaskSpan } from '../store/task-spans.ts';

export interface RunRows {
  run: RunRow;
  notableTasks: NotableTaskRow[];
}

const isNotable = (task: TaskInstance): boolean =>
  task.state === 'failed' || task.state === 'upstream_failed' || task.attempt > 1;

const hasEnded = (task: TaskInstance): task is TaskInstance & TaskSpan => task.endAt !== null;

export function toRunRows({ run, tasks }: RunWithTasks): RunRows {
  const ended = tasks.filter(hasEnded);
  let firstEndAt: number | null = null;
  let lastEndAt: number | null = null;
  for (const { endAt } of ended) {
    firstEndAt = Math.min(firstEndAt ?? endAt, endAt);
    lastEndAt = Math.max(lastEndAt ?? endAt, endAt);
  }
  const notableTasks = tasks.filter(isNotable).map(
    (task): NotableTaskRow => ({
      dag_id: run.dagId,
      run_id: run.runId,
      task_id: task.taskId,
      map_index: task.mapIndex,
      state: task.state,
      logical_at: run.logicalAt,
      start_at: task.startAt,
      end_at: task.endAt,
      duration_seconds: task.durationSeconds,
      attempt: task.attempt,
      max_tries: task.maxTries,
      operator: task.operator,
    }),
  );
  const row: RunRow = {
    dag_id: run.dagId,
    run_id: run.runId,
    source_id: run.runType === OUTSIDE_RUN_TYPE ? null : run.sourceId,
    run_type: run.runType,
    state: run.state,
    logical_at: run.logicalAt,
    due_at: run.dueAt,
    queued_at: run.queuedAt,
    start_at: run.startAt,
    end_at: run.endAt,
    lag_ms: run.runType === 'scheduled' && run.startAt !== null ? Math.round(run.startAt - run.dueAt) : null,
    external_trigger: Number(run.externalTrigger),
    dag_version: run.dagVersion,
    task_count: tasks.length,
    failed_task_count: notableTasks.filter((task) => task.state === 'failed').length,
    ended_task_count: ended.length,
    first_task_end_at: firstEndAt,
    last_task_end_at: lastEndAt,
    digest: 0,
    task_spans: packTaskSpans(ended, firstEndAt),
  };
  const content = JSON.stringify([Object.values(row), notableTasks]);
  row.digest = Number.parseInt(hash('sha1', content).slice(0, 12), 16);
  return { run: row, notableTasks };
}
