// When each of a run's tasks ran, packed into the run's row: a row for each would make the store as large as Airflow's.
import { PackedReader, PackedWriter } from '../support/packed-text.ts';
import type { Instant } from '../support/time.ts';

/** A task instance that has ended, to the millisecond. */
export interface TaskSpan {
  taskId: string;
  mapIndex: number;
  state: string | null;
  startAt: Instant | null;
  endAt: Instant;
}

// What a span has that the usual one lacks. They share a number with the length of the id's ending that is replaced.
const OTHER_STATE = 1;
const MAPPED = 2;
const NEVER_STARTED = 4;
const FLAG_RANGE = 8;

function sharedLength(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  const last = a.charCodeAt(length - 1);
  // Half of a surrogate pair cannot be stored.
  return last >= 0xd800 && last <= 0xdbff ? length - 1 : length;
}

/** Each span is written as its difference from the one before. The first counts from the run's `first_task_end_at`. */
export function packTaskSpans(spans: TaskSpan[], firstEndAt: Instant | null): string {
  const packed = new PackedWriter();
  let previousId = '';
  let previousEnd: number | undefined;
  for (const { taskId, mapIndex, state, startAt, endAt } of spans) {
    const shared = sharedLength(previousId, taskId);
    const flags =
      (state === 'success' ? 0 : OTHER_STATE) | (mapIndex === -1 ? 0 : MAPPED) | (startAt === null ? NEVER_STARTED : 0);
    packed.count((previousId.length - shared) * FLAG_RANGE + flags);
    packed.text(taskId.slice(shared));
    if (flags & OTHER_STATE) packed.text(state ?? '');
    if (flags & MAPPED) packed.integer(mapIndex);
    const end = Math.floor(endAt);
    const length = end - Math.floor(startAt ?? endAt);
    packed.integer(length);
    packed.integer(previousEnd === undefined ? end - Math.floor(firstEndAt ?? 0) : end - length - previousEnd);
    previousId = taskId;
    previousEnd = end;
  }
  return packed.toString();
}

export function unpackTaskSpans(run: { task_spans: string; first_task_end_at: Instant | null }): TaskSpan[] {
  const origin = Math.floor(run.first_task_end_at ?? 0);
  if (run.task_spans.startsWith('[')) return unpackJsonSpans(run.task_spans, origin);
  const packed = new PackedReader(run.task_spans);
  const spans: TaskSpan[] = [];
  let previous: TaskSpan | undefined;
  while (packed.hasMore) {
    const head = packed.count();
    const previousId = previous?.taskId ?? '';
    const taskId = previousId.slice(0, previousId.length - Math.floor(head / FLAG_RANGE)) + packed.text();
    const state = head & OTHER_STATE ? packed.text() || null : 'success';
    const mapIndex = head & MAPPED ? packed.integer() : -1;
    const length = packed.integer();
    const endAt = packed.integer() + (previous ? previous.endAt + length : origin);
    previous = { taskId, mapIndex, state, startAt: head & NEVER_STARTED ? null : endAt - length, endAt };
    spans.push(previous);
  }
  return spans;
}

type JsonSpan = [taskId: string, end: number, length: number | null, state?: string | null, mapIndex?: number];

/** Older rows hold JSON until their run is next written. No packed text starts with a bracket. */
function unpackJsonSpans(json: string, origin: number): TaskSpan[] {
  return (JSON.parse(json) as JsonSpan[]).map(([taskId, end, length, state = 'success', mapIndex = -1]) => ({
    taskId,
    mapIndex,
    state,
    startAt: length === null ? null : origin + end - length,
    endAt: origin + end,
  }));
}
