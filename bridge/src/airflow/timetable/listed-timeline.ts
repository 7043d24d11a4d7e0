import type { Instant } from '../../support/time.ts';
import type { EventsSchedule, OnceSchedule } from './schedule.ts';
import { NEVER, NOT_YET, type Timeline } from './timeline.ts';

function listedTimeline(times: Instant[], first: Timeline['first']): Timeline {
  return {
    first,
    after: (at) => times.find((time) => time > at) ?? NEVER,
    atOrBefore: (at) => times.findLast((time) => time <= at) ?? NOT_YET,
  };
}

export function eventsTimeline(schedule: EventsSchedule): Timeline {
  const { times, startAt = NOT_YET, endAt = NEVER, catchUp, rules } = schedule;
  // Before 2.9, Airflow runs every event, whatever the dates and catch-up say.
  if (rules === '2.7' || rules === '2.8') return listedTimeline(times, () => times[0] ?? NEVER);
  const allowed = times.filter((time) => time >= startAt && time <= endAt);
  return listedTimeline(allowed, (now) => allowed.find((time) => catchUp || time >= now) ?? NEVER);
}

export function onceTimeline({ startAt, endAt = NEVER, rules }: OnceSchedule): Timeline {
  const allowed = (time: Instant) => (time <= endAt ? time : NEVER);
  if (startAt === undefined) return listedTimeline([], (now) => (rules ? NEVER : allowed(now)));
  return listedTimeline(startAt <= endAt ? [startAt] : [], () => allowed(startAt));
}
