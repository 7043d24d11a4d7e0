// When Airflow makes a run due: its `run_after`, which on Airflow 2 is the end of its data interval.
import type { Instant } from '../../support/time.ts';
import { cronIntervalStartOf, cronTimeline } from './cron-timeline.ts';
import { shift } from './delta.ts';
import { intervalStartOf, intervalTimeline } from './interval-timeline.ts';
import { eventsTimeline, onceTimeline } from './listed-timeline.ts';
import type { Schedule } from './schedule.ts';
import type { Timeline } from './timeline.ts';

export { cronSchedule, hasTimeSchedule } from './schedule.ts';

function timelineOf(schedule: Schedule, anchor: Instant | undefined): Timeline | null {
  switch (schedule.kind) {
    case 'cron':
      return cronTimeline(schedule, anchor);
    case 'interval':
      return intervalTimeline(schedule, anchor);
    case 'events':
      return eventsTimeline(schedule);
    case 'once':
      return onceTimeline(schedule);
    default:
      return null;
  }
}

function orNull(time: Instant | undefined): Instant | null {
  return time !== undefined && Number.isFinite(time) ? time : null;
}

/**
 * The first due time strictly after `after`, however long ago that is. An interval schedule counts from `after`, so
 * give it the last scheduled run's due time. With `after` null: the first run of a DAG that never ran, as of `now`.
 */
export function firstDueAfter(schedule: Schedule, after: Instant | null, now: Instant): Instant | null {
  const timeline = timelineOf(schedule, after ?? undefined);
  return orNull(after === null ? timeline?.first(now) : timeline?.after(after));
}

/**
 * The earliest `limit` due times after `from`, up to and including `to`. An interval schedule counts from `anchor`,
 * a known due time, or else from its start date.
 */
export function dueTimesBetween(
  schedule: Schedule,
  from: Instant,
  to: Instant,
  { anchor, limit }: { anchor?: Instant; limit: number },
): Instant[] {
  const timeline = timelineOf(schedule, anchor);
  const times: Instant[] = [];
  while (timeline && times.length < limit) {
    const due = orNull(timeline.after(times.at(-1) ?? from));
    if (due === null || due > to) break;
    times.push(due);
  }
  return times;
}

export function lastDueAtOrBefore(schedule: Schedule, at: Instant, anchor?: Instant): Instant | null {
  return orNull(timelineOf(schedule, anchor)?.atOrBefore(at));
}

/** The logical date of the run that is due at `dueAt`. */
export function logicalDateOf(schedule: Schedule, dueAt: Instant): Instant {
  if (schedule.kind !== 'cron' && schedule.kind !== 'interval') return dueAt;
  if (!schedule.dataInterval) return shift(dueAt, schedule.lookBack ?? 0, -1);
  if (schedule.kind === 'interval') return intervalStartOf(schedule, dueAt);
  return orNull(cronIntervalStartOf(schedule, dueAt)) ?? dueAt;
}
