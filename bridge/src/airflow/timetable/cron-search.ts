// Finds a cron expression's matches on a wall clock that never changes.
import { DAY, SECOND } from '../../support/time.ts';
import { type Cron, LAST } from './cron-expression.ts';
import { daysInMonth, type WallTime } from './time-zone.ts';

export type Direction = 1 | -1;

/** croniter gives up after as long. */
const SEARCH_SPAN_MS = 50 * 366 * DAY;
const LAST_SECOND_OF_DAY = DAY / SECOND - 1;

function isNearestWorkday(target: number, day: number, weekday: number, lastDay: number): boolean {
  const wanted = Math.min(target, lastDay);
  if (weekday === 0 || weekday === 6) return false;
  if (weekday === 5 && (wanted === day + 1 || (wanted === lastDay && wanted === day + 2))) return true;
  if (weekday === 1 && (wanted === day - 1 || (wanted === 1 && day === 3))) return true;
  return day === wanted;
}

function matchesDay(cron: Cron, day: number, weekday: number, lastDay: number): boolean {
  const { days, weekdays, nearestWorkday, nthWeekdays } = cron;
  const isDay = !days || days.includes(day) || (day === lastDay && days.includes(LAST));
  const isWeekday = !weekdays || weekdays.includes(weekday);
  if (days && weekdays) return isDay || isWeekday;
  if (!isDay || !isWeekday) return false;
  if (nearestWorkday !== null && !isNearestWorkday(nearestWorkday, day, weekday, lastDay)) return false;
  return (
    nthWeekdays.length === 0 ||
    nthWeekdays.some(
      (each) => each.weekday === weekday && (each.nth === LAST ? day + 7 > lastDay : each.nth === Math.ceil(day / 7)),
    )
  );
}

/** The first of the ascending `values` that is at or beyond `limit`, in the direction given. */
function firstFrom(values: number[], limit: number, direction: Direction): number | undefined {
  for (let index = direction === 1 ? 0 : values.length - 1; index >= 0 && index < values.length; index += direction) {
    const value = values[index] as number;
    if ((value - limit) * direction >= 0) return value;
  }
  return undefined;
}

/** The first matching second of a day from `limit` on, in the direction given. */
function findSecondOfDay({ hours, minutes, seconds }: Cron, limit: number, direction: Direction): number | null {
  // An hour or a minute will do if its farthest match reaches the limit.
  const farSecond = seconds[direction === 1 ? seconds.length - 1 : 0] ?? 0;
  const farMinute = minutes[direction === 1 ? minutes.length - 1 : 0] ?? 0;
  const hour = firstFrom(hours, (limit - farMinute * 60 - farSecond) / 3600, direction);
  if (hour === undefined) return null;
  const minute = firstFrom(minutes, (limit - hour * 3600 - farSecond) / 60, direction) ?? farMinute;
  const start = hour * 3600 + minute * 60;
  return start + (firstFrom(seconds, limit - start, direction) ?? farSecond);
}

function runsEveryDay({ days, weekdays, months, years, nearestWorkday, nthWeekdays }: Cron): boolean {
  return !days && !weekdays && !years && months.length === 12 && nearestWorkday === null && nthWeekdays.length === 0;
}

/** The midnight of the first matching day from `from` on, in the direction given. */
function findDay(cron: Cron, from: WallTime, direction: Direction): WallTime {
  if (runsEveryDay(cron)) return from;
  let midnight = from;
  while (Math.abs(midnight - from) < SEARCH_SPAN_MS) {
    const date = new Date(midnight);
    const year = date.getUTCFullYear();
    const month = date.getUTCMonth() + 1;
    const lastDay = daysInMonth(year, month);
    const isMonth = cron.months.includes(month) && (!cron.years || cron.years.includes(year));
    let weekday = date.getUTCDay();
    for (let day = date.getUTCDate(); day >= 1 && day <= lastDay; day += direction) {
      if (isMonth && matchesDay(cron, day, weekday, lastDay)) return midnight;
      midnight += direction * DAY;
      weekday = (weekday + 7 + direction) % 7;
    }
  }
  return direction * Number.POSITIVE_INFINITY;
}

/** The nearest match strictly after (1) or before (-1) a time; an infinity when there is none. */
export function findMatch(cron: Cron, from: WallTime, direction: Direction): WallTime {
  const first = ((direction === 1 ? Math.floor(from / SECOND) : Math.ceil(from / SECOND)) + direction) * SECOND;
  const today = Math.floor(first / DAY) * DAY;
  const laterToday = findSecondOfDay(cron, (first - today) / SECOND, direction);
  const day = findDay(cron, laterToday === null ? today + direction * DAY : today, direction);
  const second =
    day === today ? laterToday : findSecondOfDay(cron, direction === 1 ? 0 : LAST_SECOND_OF_DAY, direction);
  return day + (second ?? 0) * SECOND;
}
