import { type Instant, MINUTE, SECOND } from '../../support/time.ts';
import { type CronClock, clockOf } from './cron-clock.ts';
import type { CronSchedule } from './schedule.ts';
import { NEVER, NOT_YET, type Timeline } from './timeline.ts';

/** Airflow 3, with no start date: the last tick if it is recent enough, else the next. */
function firstTickWithoutStart(clock: CronClock, { runImmediately }: CronSchedule, now: Instant): Instant {
  const [past, coming] = [clock.alignBack(now), clock.alignForward(now)];
  if (runImmediately === true) return past;
  const allowed = runImmediately === undefined ? Math.max((coming - past) / 10, 5 * MINUTE) : runImmediately * SECOND;
  return now - past <= allowed ? past : coming;
}

function firstRunTick(schedule: CronSchedule, now: Instant): Instant {
  const { startAt, catchUp, dataInterval, rules } = schedule;
  const clock = clockOf(schedule);
  if (startAt === undefined && !dataInterval && !rules) return firstTickWithoutStart(clock, schedule, now);
  const { firstTick } = clock;
  if (catchUp) return firstTick;
  if (!dataInterval) return Math.max(firstTick, clock.alignBack(now));
  const previous = clock.previous(now);
  return Math.max(firstTick, clock.next(previous) === now ? previous : clock.previous(previous));
}

function partsOf(schedule: CronSchedule): CronSchedule[] {
  const { expressions } = schedule;
  return expressions.length === 1 ? [schedule] : expressions.map((each) => ({ ...schedule, expressions: [each] }));
}

export function cronIntervalStartOf(schedule: CronSchedule, end: Instant): Instant {
  const clock = clockOf(schedule);
  if (clock.firstDue === end) return clock.firstTick;
  const previous = clock.tickAtOrBefore(end - 1);
  const aligned = clock.alignBack(previous);
  return aligned < end ? aligned : previous;
}

export function cronTimeline(schedule: CronSchedule, anchor: Instant | undefined): Timeline {
  const { endAt = NEVER, catchUp, dataInterval } = schedule;
  const clock = clockOf(schedule);
  const { firstTick, firstDue: earliest } = clock;
  const known = anchor ?? firstTick;
  // The end date bounds the start of a data interval, so the last run is due after it.
  const latest = dataInterval ? clock.tickAfter(endAt, known) : endAt;

  return {
    first(now) {
      const ticks = partsOf(schedule)
        .map((part) => firstRunTick(part, now))
        .filter((tick) => Number.isFinite(tick) && tick <= endAt);
      const past = catchUp ? [] : ticks.filter((tick) => tick <= now);
      return clock.dueOf(past.length > 0 ? Math.max(...past) : Math.min(...ticks));
    },
    after(at) {
      const due = at < earliest ? earliest : clock.tickAfter(at, known);
      return due <= latest ? due : NEVER;
    },
    atOrBefore(at) {
      const limit = Math.min(at, latest);
      const lastKnown = anchor !== undefined && anchor <= limit ? anchor : NOT_YET;
      return limit < earliest ? lastKnown : Math.max(earliest, lastKnown, clock.tickAtOrBefore(limit, known));
    },
  };
}
