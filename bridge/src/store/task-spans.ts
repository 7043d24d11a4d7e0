// When each of a run's tasks ran, packed into the run's row: a row for each would make the store as large as Airflow's.
import type { Instant } from '../support/time.ts';

/** A task instance that has ended, to the millisecond. */
export interface TaskSpan {
  taskId: string;
  mapIndex: number;
  state: string | null;
  startAt: Instant | null;
  endAt: Instant;
}

/** The end counts from the run's `first_task_end_at`. The state and map index are left off when they are the usual ones. */
type PackedSpan = [taskId: string, end: number, length: number | null, state?: string | null, mapIndex?: number];

export function packTaskSpans(spans: TaskSpan[], firstEndAt: Instant | null): string {
  const origin = Math.floor(firstEndAt ?? 0);
  return JSON.stringify(
    spans.map(({ taskId, mapIndex, state, startAt, endAt }): PackedSpan => {
      const end = Math.floor(endAt) - origin;
      const length = startAt === null ? null : Math.floor(endAt) - Math.floor(startAt);
      if (mapIndex !== -1) return [taskId, end, length, state, mapIndex];
      return state === 'success' ? [taskId, end, length] : [taskId, end, length, state];
    }),
  );
}

export function unpackTaskSpans(run: { task_spans: string; first_task_end_at: Instant | null }): TaskSpan[] {
  const origin = Math.floor(run.first_task_end_at ?? 0);
  return (JSON.parse(run.task_spans) as PackedSpan[]).map(
    ([taskId, end, length, state = 'success', mapIndex = -1]) => ({
      taskId,
      mapIndex,
      state,
      startAt: length === null ? null : origin + end - length,
      endAt: origin + end,
    }),
  );
}
