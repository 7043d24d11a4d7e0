// What is usual for a value, from its history.
import { isAmong, PERCENTAGE_TESTS, type TestType } from '../../../config/monitor-fields.ts';
import { groupBy } from '../../../support/collections.ts';
import { medianOf, scatterOf } from '../../forecasts/spread.ts';

const MIN_WEEKS = 3;
const MAX_WEEKS = 8;
const MIN_DAYS = 7;
const DEVIATIONS = 3.5;
/** However steady the past was, this much of a change is no news. */
const MIN_SHARE = 0.1;
const MIN_PERCENTAGE_POINTS = 0.5;
const MIN_FRESHNESS_MINUTES = 60;

export interface Band {
  min: number | null;
  max: number;
}

/** A day and an hour on the monitor's clock. Days count from the epoch. */
export interface Moment {
  day: number;
  hour: number;
}

export interface Sample extends Moment {
  value: number;
  lowest: number | null;
  hasFailed: boolean;
}

function leastMargin(type: TestType, usual: number): number {
  const share = MIN_SHARE * Math.abs(usual);
  if (type === 'freshness') return Math.max(share, MIN_FRESHNESS_MINUTES);
  // Counts of things that arrive by chance scatter by their square root.
  if (type === 'volume') return Math.max(share, 3 * Math.sqrt(Math.abs(usual)));
  return isAmong(PERCENTAGE_TESTS, type) ? Math.max(share, MIN_PERCENTAGE_POINTS) : share;
}

/** One sample for each of the last few such weekdays. */
function sameWeekdays(type: TestType, past: Sample[], now: Moment, hourMatters: boolean): Sample[] {
  const distance = (sample: Sample) => Math.abs(sample.hour - now.hour);
  const alike = past.filter((sample) => (now.day - sample.day) % 7 === 0 && (!hourMatters || distance(sample) <= 1));
  // An age drops at each load, so around that hour the greater one is the fair measure.
  const best = (a: Sample, b: Sample) =>
    (type === 'freshness' ? b.value > a.value : distance(b) < distance(a)) ? b : a;
  return Array.from(groupBy(alike, ({ day }) => day).values(), (samples) => samples.reduce(best))
    .sort((a, b) => b.day - a.day)
    .slice(0, MAX_WEEKS);
}

/** Failures count here too: a median ignores a few, and follows a change that has come to stay. */
function aroundMedian(type: TestType, values: number[]): [number, number] {
  const usual = medianOf(values);
  const margin = Math.max(DEVIATIONS * scatterOf(values), leastMargin(type, usual));
  return [usual - margin, usual + margin];
}

function aroundAll(type: TestType, values: number[]): [number, number] {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = (end: number) => Math.max((high - low) / 2, leastMargin(type, end));
  return [low - margin(low), high + margin(high)];
}

/**
 * By the same weekday once three of them are known; until then, from a week of any days; before that, null. Today's
 * samples are left out, so checking again never changes the verdict.
 */
export function learnBand(type: TestType, samples: Sample[], now: Moment, hourMatters: boolean): Band | null {
  const past = samples.filter(({ day }) => day < now.day);
  const weekdays = sameWeekdays(type, past, now, hourMatters);
  const isByWeekday = weekdays.length >= MIN_WEEKS;
  const peers = isByWeekday ? weekdays : past.filter(({ hasFailed }) => !hasFailed);
  if (!isByWeekday && new Set(peers.map(({ day }) => day)).size < MIN_DAYS) return null;

  const around = isByWeekday ? aroundMedian : aroundAll;
  const lows = peers.map(({ lowest, value }) => lowest ?? value);
  const [min] = around(type, lows);
  const [, max] = around(
    type,
    peers.map(({ value }) => value),
  );
  if (type === 'freshness') return { min: null, max };
  if (isAmong(PERCENTAGE_TESTS, type)) return { min: Math.max(0, min), max: Math.min(100, max) };
  if (type !== 'volume' && type !== 'cardinality' && type !== 'string_length') return { min, max };
  // Nothing at all is never usual where there has always been something.
  return { min: Math.max(min, Math.min(1, ...lows)), max };
}
