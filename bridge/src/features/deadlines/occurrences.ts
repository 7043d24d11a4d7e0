// Each time that a deadline falls due, and what met it.
import { least } from 'd3-array';
import {
  cronSchedule,
  firstDueAfter,
  hasTimeSchedule,
  lastDueAtOrBefore,
  logicalDateOf,
} from '../../airflow/timetable/due-times.ts';
import type { Schedule } from '../../airflow/timetable/schedule.ts';
import { instantOf, wallClockOf } from '../../airflow/timetable/time-zone.ts';
import type { DeadlineRule } from '../../config/deadline-rule.ts';
import { DAY, HOUR, type Instant, MINUTE, SECOND } from '../../support/time.ts';
import { SAME_TICK_MS, slotsBetween } from '../missed-runs/schedule-slots.ts';
import type { Delivery } from './deliveries.ts';

const MAX_SLOTS = 2000;
/** How far ahead to look for a time of day before which the DAG is due. */
const LOOK_AHEAD_MS = 35 * DAY;
const MIN_WINDOW_MS = 12 * HOUR;

export interface Occurrence {
  /** Tells it from the deadline's other occurrences, for good. */
  occasion: string;
  deadlineAt: Instant;
  /** When the run that is to meet it is due, where that is known. */
  dueAt: Instant | null;
  logicalAt: Instant;
  run: Delivery | null;
  landedAt: Instant | null;
}

export interface Period {
  schedule: Schedule;
  /** The earliest due first. Every run that ended from `from` on is among them. */
  runs: readonly Delivery[];
  from: Instant;
  now: Instant;
}

type TimeOfDay = Extract<DeadlineRule, { kind: 'by' }>;

interface Window {
  opensAt: Instant;
  deadlineAt: Instant;
}

const occasionOf = (at: Instant): string => String(Math.floor(at / SECOND));

/** The last window that closed by `from`, those since, and the next three. */
export function windowsOf(
  rule: TimeOfDay,
  schedule: Schedule,
  anchor: Instant | undefined,
  from: Instant,
  now: Instant,
): Window[] {
  const timeZone = rule.timeZone ?? schedule.timeZone;
  const clock = cronSchedule(`${rule.minute} ${rule.hour} * * ${rule.days.join()}`, timeZone);
  const windows: Window[] = [];
  let deadlineAt = lastDueAtOrBefore(clock, from);
  let previousAt = lastDueAtOrBefore(clock, (deadlineAt ?? from) - 1) ?? -Infinity;
  while (deadlineAt !== null && deadlineAt < now + LOOK_AHEAD_MS && (windows.at(-3)?.deadlineAt ?? now) <= now) {
    const midnight = instantOf({ ...wallClockOf(deadlineAt, timeZone), hour: 0, minute: 0 }, timeZone);
    const opensAt = hasTimeSchedule(schedule)
      ? lastDueAtOrBefore(schedule, deadlineAt - 1, anchor)
      : Math.min(midnight, deadlineAt - MIN_WINDOW_MS);
    if (opensAt !== null && opensAt >= previousAt) windows.push({ opensAt, deadlineAt });
    [previousAt, deadlineAt] = [deadlineAt, firstDueAfter(clock, deadlineAt, now)];
  }
  return windows;
}

/** On a timetable, the last run due before the time must succeed. Otherwise any run must, that day. */
export function timeOfDayOccurrences(windows: Window[], { schedule, runs }: Period): Occurrence[] {
  const isTimed = hasTimeSchedule(schedule);
  return windows.map(({ opensAt, deadlineAt }, index) => {
    const closesAt = windows[index + 1]?.opensAt ?? Infinity;
    const logicalAt = isTimed ? logicalDateOf(schedule, opensAt) : deadlineAt;
    const candidates = runs.filter((run) => {
      if (run.dueAt >= closesAt - SAME_TICK_MS) return false;
      if (isTimed) return Math.min(run.dueAt - opensAt, run.logicalAt - logicalAt) > -SAME_TICK_MS;
      const overAt = run.landedAt ?? (run.isUnfinished ? opensAt : run.endAt) ?? -Infinity;
      return run.runType !== 'backfill' && overAt >= opensAt && overAt < closesAt;
    });
    const landed = least(candidates, (run) => run.landedAt ?? undefined);
    const run = landed ?? candidates.find(({ isUnfinished }) => isUnfinished) ?? candidates.at(-1) ?? null;
    return {
      occasion: occasionOf(deadlineAt),
      deadlineAt,
      dueAt: isTimed ? opensAt : null,
      logicalAt: run?.logicalAt ?? logicalAt,
      run,
      landedAt: run?.landedAt ?? null,
    };
  });
}

/** One for each run but backfills, each due time that got no run, and the next due time. */
export function perRunOccurrences(minutes: number, { schedule, runs, from, now }: Period): Occurrence[] {
  const occurrence = (dueAt: Instant, logicalAt: Instant, run: Delivery | null): Occurrence => ({
    occasion: run && run.runType !== 'scheduled' ? run.runId : occasionOf(dueAt),
    deadlineAt: Math.floor(dueAt) + minutes * MINUTE,
    dueAt,
    logicalAt,
    run,
    landedAt: run?.landedAt ?? null,
  });
  const slots = [
    ...slotsBetween(schedule, runs, from, now, MAX_SLOTS),
    ...slotsBetween(schedule, runs, now, Infinity, 1),
  ];
  return [
    ...runs.filter((run) => run.runType !== 'backfill').map((run) => occurrence(run.dueAt, run.logicalAt, run)),
    ...slots.filter(({ run }) => run === null).map(({ dueAt, logicalAt }) => occurrence(dueAt, logicalAt, null)),
  ].sort((a, b) => a.deadlineAt - b.deadlineAt);
}

export interface FreshnessStart {
  /** The success that the first occurrence counts from. */
  landedAt: Instant;
  /** Data that was stale already is late from here. */
  armedAt: Instant;
  /** A DAG that was switched on again gets the whole allowance. */
  resumedAt: Instant;
}

/** Each success sets the time by which the next must come. */
export function freshnessOccurrences(minutes: number, { runs }: Period, start: FreshnessStart): Occurrence[] {
  const landings = runs
    .filter((run) => run.runType !== 'backfill' && (run.landedAt ?? -Infinity) > start.landedAt)
    .sort((a, b) => Number(a.landedAt) - Number(b.landedAt));
  const pending = runs.find((run) => run.isUnfinished && run.landedAt === null && run.runType !== 'backfill') ?? null;

  let previousAt = start.landedAt;
  return [...landings, pending].map((run) => {
    const landedAt = run?.landedAt ?? null;
    const countsFrom = (landedAt ?? Infinity) > start.resumedAt ? Math.max(previousAt, start.resumedAt) : previousAt;
    const deadlineAt = Math.floor(Math.max(countsFrom + minutes * MINUTE, start.armedAt));
    previousAt = landedAt ?? previousAt;
    return {
      occasion: String(deadlineAt),
      deadlineAt,
      dueAt: null,
      logicalAt: run?.logicalAt ?? deadlineAt,
      run,
      landedAt,
    };
  });
}
