import { DAY, HOUR, type Instant, MINUTE, SECOND } from '../../support/time.ts';
import type { CalendarDelta, Delta } from './schedule.ts';
import { daysInMonth } from './time-zone.ts';

function addedTime({ days = 0, hours = 0, minutes = 0, seconds = 0 }: CalendarDelta): number {
  return days * DAY + hours * HOUR + minutes * MINUTE + seconds * SECOND;
}

/** Adds or takes away a delta as Python does. Airflow does this in UTC, whatever the DAG's zone. */
export function shift(at: Instant, delta: Delta, sign: 1 | -1 = 1): Instant {
  if (typeof delta === 'number') return at + sign * delta * SECOND;
  const date = new Date(Math.floor(at));
  const year = date.getUTCFullYear() + sign * (delta.years ?? 0);
  const month = (delta.month ?? date.getUTCMonth() + 1) + sign * (delta.months ?? 0);
  const day = Math.min(delta.day ?? date.getUTCDate(), daysInMonth(year, month));
  const { hour = date.getUTCHours(), minute = date.getUTCMinutes(), second = date.getUTCSeconds() } = delta;
  const moved = Date.UTC(year, month - 1, day, hour, minute, second) + (at % SECOND) + sign * addedTime(delta);
  if (!delta.weekday) return moved;

  const [fromMonday, nth = 1] = delta.weekday;
  const daysAhead = (fromMonday + 8 - new Date(moved).getUTCDay()) % 7;
  return moved + (nth > 0 ? daysAhead + (nth - 1) * 7 : -((7 - daysAhead) % 7) + (nth + 1) * 7) * DAY;
}

/** A delta's length in milliseconds, with Airflow's 30-day months and 365-day years. */
export function nominalLength(delta: Delta): number {
  if (typeof delta === 'number') return delta * SECOND;
  return ((delta.years ?? 0) * 365 + (delta.months ?? 0) * 30) * DAY + addedTime(delta);
}

/** Whether every step is equally long. */
export function isEven(delta: Delta): boolean {
  return typeof delta === 'number' || Object.keys(delta).every((key) => /^(days|hours|minutes|seconds)$/.test(key));
}
