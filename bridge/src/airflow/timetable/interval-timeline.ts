import { DAY, type Instant } from '../../support/time.ts';
import { isEven, nominalLength, shift } from './delta.ts';
import type { Delta, IntervalSchedule } from './schedule.ts';
import { NEVER, NOT_YET, type Timeline } from './timeline.ts';

/** A calendar delta that only replaces fields can stop moving; then nothing follows. */
function step(from: Instant, every: Delta, sign: 1 | -1): Instant {
  const to = shift(from, every, sign);
  return (to - from) * sign > 0 ? to : sign * NEVER;
}

/** The ticks on either side of `at`, the first of them at or before it, counting from a known tick. */
function ticksAround(at: Instant, known: Instant, every: Delta): [Instant, Instant] {
  if (isEven(every)) {
    const length = nominalLength(every);
    // The allowance, under a microsecond, keeps a tick with a fraction from rounding down to the one before.
    const steps = Math.floor((at - known + 0.0005) / length);
    return [known + steps * length, known + (steps + 1) * length];
  }
  let [low, high] = [known, known];
  while (low > at) [low, high] = [step(low, every, -1), low];
  while (high <= at) [low, high] = [high, step(high, every, 1)];
  return [low, high];
}

/** A calendar step cannot always be undone, so this looks for the tick that leads to `end`. */
export function intervalStartOf({ every, startAt }: IntervalSchedule, end: Instant): Instant {
  const back = shift(end, every, -1);
  if (isEven(every)) return back;
  for (const from of [startAt ?? end, back, Math.min(back, end) - 14 * DAY]) {
    if (from >= end) continue;
    const [start, next] = ticksAround(end - 1, from, every);
    if (next === end) return start;
  }
  return Math.min(back, end);
}

/** Where the latest whole interval ends for a DAG that does not catch up. */
function latestIntervalEnd({ every, rules, startAt }: IntervalSchedule, now: Instant): Instant {
  if (rules === '2.7') return now;
  if (!rules && typeof every !== 'number' && (every.months || every.years)) {
    return startAt === undefined || startAt > now ? (startAt ?? now) : ticksAround(now, startAt, every)[0];
  }
  return now - (now % (nominalLength(every) || 1));
}

/** `anchor` is a known due time. Without one, the ticks count from the start date. */
export function intervalTimeline(schedule: IntervalSchedule, anchor: Instant | undefined): Timeline {
  const { every, startAt, endAt = NEVER, catchUp, dataInterval, rules } = schedule;
  const dueOf = (tick: Instant) => (dataInterval ? step(tick, every, 1) : tick);
  const isStale = anchor === undefined || (startAt !== undefined && anchor < startAt);
  const known = isStale ? startAt : anchor;
  // A run that really was due proves the schedule had begun, whatever the start date says now.
  const earliest = startAt === undefined ? NOT_YET : Math.min(dueOf(startAt), isStale ? NEVER : anchor);

  function firstRunTick(now: Instant): Instant {
    if (catchUp) return startAt ?? (dataInterval || rules ? NEVER : now);
    return Math.max(startAt ?? NOT_YET, dataInterval ? shift(latestIntervalEnd(schedule, now), every, -1) : now);
  }

  return {
    first(now) {
      const tick = firstRunTick(now);
      return Number.isFinite(tick) && tick <= endAt ? dueOf(tick) : NEVER;
    },
    after(at) {
      if (known === undefined || (startAt ?? NOT_YET) > endAt) return NEVER;
      const [start, due] = ticksAround(at < earliest ? earliest - 1 : at, known, every);
      return (dataInterval ? start : due) <= endAt ? due : NEVER;
    },
    atOrBefore(at) {
      if (known === undefined || (startAt ?? NOT_YET) > endAt) return NOT_YET;
      const [tick, next] = ticksAround(Math.min(at, endAt), known, every);
      const due = dataInterval && next <= at ? next : tick;
      return due >= earliest ? due : NOT_YET;
    },
  };
}
