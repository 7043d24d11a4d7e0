import { toWallTime } from '../../airflow/timetable/time-zone.ts';
import { groupBy } from '../../support/collections.ts';
import { DAY, type Instant } from '../../support/time.ts';
import { medianOf, scatterOf } from './spread.ts';

export const MIN_DATES_PER_WEEKDAY = 3;
const MIN_DIFFERENCE = 0.15;
const MIN_STANDARD_ERRORS = 3;
/** 1970-01-01 was a Thursday. */
const EPOCH_WEEKDAY = 4;

export interface DatedValue {
  /** Days since the epoch, on the DAG's own calendar. */
  date: number;
  value: number;
}

/** How many times the usual a weekday takes, for those that stand out. 0 is Sunday. */
export type WeekdayFactors = Partial<Record<number, number>>;

export const dateOf = (at: Instant, timeZone: string): number => Math.floor(toWallTime(at, timeZone) / DAY);

export const weekdayOfDate = (date: number): number => (date + EPOCH_WEEKDAY) % 7;

/** One value for each date, so that one bad day of a frequent DAG counts once. */
export function dailyMedians(values: readonly DatedValue[]): DatedValue[] {
  return [...groupBy(values, ({ date }) => date)].map(([date, ofDate]) => ({
    date,
    value: medianOf(ofDate.map(({ value }) => value)),
  }));
}

export function learnWeekdayFactors(values: readonly DatedValue[]): WeekdayFactors {
  const days = dailyMedians(values);
  const weekdays = [...groupBy(days, ({ date }) => weekdayOfDate(date))].map(([weekday, ofWeekday]) => {
    const own = ofWeekday.map(({ value }) => value);
    return { weekday, own, median: medianOf(own) };
  });
  const usual = medianOf(days.map(({ value }) => value));
  const noise = scatterOf(weekdays.flatMap(({ own, median }) => own.map((value) => value / (median || 1))));

  const factors: WeekdayFactors = {};
  for (const { weekday, own, median } of weekdays) {
    if (own.length < MIN_DATES_PER_WEEKDAY || usual <= 0 || median <= 0) continue;
    const needed = Math.max(MIN_DIFFERENCE, (MIN_STANDARD_ERRORS * noise) / Math.sqrt(own.length));
    if (Math.abs(Math.log(median / usual)) > needed) factors[weekday] = median / usual;
  }
  return factors;
}

/** The values as they would have been on an ordinary weekday. */
export function evenedOut(values: readonly DatedValue[], factors: WeekdayFactors): DatedValue[] {
  return values.map(({ date, value }) => ({ date, value: value / (factors[weekdayOfDate(date)] ?? 1) }));
}
