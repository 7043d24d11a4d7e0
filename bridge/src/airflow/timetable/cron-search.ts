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

/** The first matching second of a day from `limit` on, in the direction given. */
function findSecondOfDay({ hours, minutes, seconds }: Cron, limit: number, direction: Direction): number | null {
  const find = (values: number[], reaches: (value: number) => boolean) =>
    direction === 1 ? values.find(reaches) : values.findLast(reaches);
  const reaches = (second: number) => (second - limit) * direction >= 0;
  // An hour or a minute will do if its farthest match reaches the limit.
  const farthest = direction === 1 ? -1 : 0;
  const farSecond = seconds.at(farthest) ?? 0;
  const farMinute = minutes.at(farthest) ?? 0;
  const hour = find(hours, (each) => reaches(each * 3600 + farMinute * 60 + farSecond));
  if (hour === undefined) return null;
  const minute = find(minutes, (each) => reaches(hour * 3600 + each * 60 + farSecond)) ?? farMinute;
  const start = hour * 3600 + minute * 60;
  return start + (find(seconds, (each) => reaches(start + each)) ?? farSecond);
}

/** The nearest match strictly after (1) or before (-1) a time; an infinity when there is none. */
export function findMatch(cron: Cron, from: WallTime, direction: Direction): WallTime {
  const first = ((direction === 1 ? Math.floor(from / SECOND) : Math.ceil(from / SECOND)) + direction) * SECOND;
  let midnight = Math.floor(first / DAY) * DAY;
  if (findSecondOfDay(cron, (first - midnight) / SECOND, direction) === null) midnight += direction * DAY;

  while (Math.abs(midnight - from) < SEARCH_SPAN_MS) {
    const date = new Date(midnight);
    const [year, month] = [date.getUTCFullYear(), date.getUTCMonth() + 1];
    const lastDay = daysInMonth(year, month);
    const isMonth = cron.months.includes(month) && (!cron.years || cron.years.includes(year));
    let weekday = date.getUTCDay();
    for (let day = date.getUTCDate(); day >= 1 && day <= lastDay; day += direction) {
      if (isMonth && matchesDay(cron, day, weekday, lastDay)) {
        const limit = Math.min(Math.max((first - midnight) / SECOND, 0), LAST_SECOND_OF_DAY);
        return midnight + (findSecondOfDay(cron, limit, direction) ?? 0) * SECOND;
      }
      midnight += direction * DAY;
      weekday = (weekday + 7 + direction) % 7;
    }
  }
  return direction * Number.POSITIVE_INFINITY;
}
