import { dueTimesBetween, firstDueAfter, logicalDateOf } from '../../airflow/timetable/due-times.ts';
import type { Schedule } from '../../airflow/timetable/schedule.ts';
import { type Instant, SECOND } from '../../support/time.ts';

/** Two times this close are the same tick. */
export const SAME_TICK_MS = SECOND;

export interface DatedRun {
  runType: string;
  logicalAt: Instant;
  dueAt: Instant;
}

/** One due time of a schedule, and the run that Airflow made for it. */
export interface Slot<Run> {
  dueAt: Instant;
  logicalAt: Instant;
  run: Run | null;
}

/**
 * The earliest `limit` slots due after `from`, up to and including `to`. An interval schedule starts afresh from each
 * run, so `runs` should include the last scheduled one before `from`.
 */
export function slotsBetween<Run extends DatedRun>(
  schedule: Schedule,
  runs: readonly Run[],
  from: Instant,
  to: Instant,
  limit: number,
): Slot<Run>[] {
  const byLogicalDate = new Map(
    runs.filter(({ runType }) => runType !== 'scheduled').map((run) => [run.logicalAt, run]),
  );
  const scheduled = runs.filter(({ runType }) => runType === 'scheduled').sort((a, b) => a.dueAt - b.dueAt);
  const lastBefore = scheduled.findLastIndex(({ dueAt }) => dueAt <= from);
  const anchor = (scheduled[lastBefore] ?? scheduled[0])?.dueAt;
  let position = lastBefore + 1;

  const slots: Slot<Run>[] = [];
  let [dueAt = null]: (Instant | null)[] = dueTimesBetween(schedule, from, to, { anchor, limit: 1 });
  while (dueAt !== null && dueAt <= to && slots.length < limit) {
    let nextAt = firstDueAfter(schedule, dueAt, to);
    while ((scheduled[position]?.dueAt ?? Infinity) < dueAt - SAME_TICK_MS) position++;
    const candidate = scheduled[position];
    const run = candidate && candidate.dueAt < (nextAt ?? Infinity) - SAME_TICK_MS ? candidate : undefined;
    if (run && schedule.kind === 'interval') nextAt = firstDueAfter(schedule, run.dueAt, to);
    const logicalAt = run?.logicalAt ?? logicalDateOf(schedule, dueAt);
    slots.push({ dueAt, logicalAt, run: run ?? byLogicalDate.get(logicalAt) ?? null });
    dueAt = nextAt;
  }
  return slots;
}
