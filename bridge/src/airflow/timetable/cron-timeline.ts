import { type Instant, MINUTE, SECOND } from '../../support/time.ts';
import { CronClock } from './cron-clock.ts';
import type { CronSchedule } from './schedule.ts';
import { NEVER, NOT_YET, type Timeline } from './timeline.ts';

/** Airflow 3, with no start date: the last tick if it is recent enough, else the next. */
function firstTickWithoutStart(clock: CronClock, { runImmediately }: CronSchedule, now: Instant): Instant {
  const [past, coming] = [clock.alignBack(now), clock.alignForward(now)];
  if (runImmediately === true) return past;
  const allowed = runImmediately === undefined ? Math.max((coming - past) / 10, 5 * MINUTE) : runImmediately * SECOND;
  return now - past <= allowed ? past : coming;
}

function singleTimeline(schedule: CronSchedule, expression: string): Timeline {
  const { startAt, endAt, catchUp, dataInterval, rules } = schedule;
  const clock = new CronClock(expression, schedule);
  const dueOf = (tick: Instant) => (dataInterval ? clock.next(tick) : tick);
  const firstTick = startAt === undefined ? NOT_YET : clock.alignForward(startAt);
  const earliest = dueOf(firstTick);
  // The end date bounds the start of a data interval, so the last run is due after it.
  const latest = endAt === undefined ? NEVER : dataInterval ? clock.tickAfter(endAt) : endAt;
  const bounded = (due: Instant) => (due <= latest ? due : NEVER);

  function firstRunTick(now: Instant): Instant {
    if (startAt === undefined && !dataInterval && !rules) return firstTickWithoutStart(clock, schedule, now);
    if (catchUp) return startAt === undefined ? NEVER : firstTick;
    if (!dataInterval) return Math.max(firstTick, clock.alignBack(now));
    const previous = clock.previous(now);
    return Math.max(firstTick, clock.next(previous) === now ? previous : clock.previous(previous));
  }

  return {
    first(now) {
      const tick = firstRunTick(now);
      return Number.isFinite(tick) && tick <= (endAt ?? NEVER) ? dueOf(tick) : NEVER;
    },
    after: (at) => bounded(at < earliest ? earliest : clock.tickAfter(at)),
    atOrBefore(at) {
      const limit = Math.min(at, latest);
      return limit < earliest ? NOT_YET : Math.max(earliest, clock.tickAtOrBefore(limit));
    },
  };
}

export function cronTimeline(schedule: CronSchedule): Timeline {
  const parts = schedule.expressions.map((expression) => singleTimeline(schedule, expression));
  if (parts.length === 1 && parts[0]) return parts[0];
  return {
    first(now) {
      const firsts = parts.map((part) => part.first(now));
      const past = schedule.catchUp ? [] : firsts.filter((due) => due <= now);
      return past.length > 0 ? Math.max(...past) : Math.min(...firsts);
    },
    after: (at) => Math.min(...parts.map((part) => part.after(at))),
    atOrBefore: (at) => Math.max(...parts.map((part) => part.atOrBefore(at))),
  };
}
