// Cost is kept by UTC day. A day is a count of days since 1970; a month goes by the day on which it begins.
import { LRUCache } from 'lru-cache';
import { DAY } from '../../support/time.ts';

export type Day = number;

/** Both ends are included. */
export interface DayRange {
  first: Day;
  last: Day;
}

export const formatDay = (day: Day): string => new Date(day * DAY).toISOString().slice(0, 10);

const months = new LRUCache<Day, Day>({ max: 1000, memoMethod: (day) => day - new Date(day * DAY).getUTCDate() + 1 });

/** Remembered, since adding up a history asks millions of times. */
export const monthOf = (day: Day): Day => months.get(day) ?? months.memo(day);

export const daysIn = ({ first, last }: DayRange): Day[] =>
  Array.from({ length: last - first + 1 }, (_, index) => first + index);
