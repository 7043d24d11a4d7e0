import { expect, test } from 'vitest';
import { learnBand, type Sample } from './band.rules.ts';

const NOW = { day: 700, hour: 12 };
const sample = (daysAgo: number, value: number, more: Partial<Sample> = {}): Sample => ({
  ...{ day: NOW.day - daysAgo, hour: 12, value, lowest: null, hasFailed: false },
  ...more,
});
const weeks = (...values: number[]) => values.map((value, index) => sample(7 * (index + 1), value));

test('is still learning with two weekdays, or any number of checks today', () => {
  expect(learnBand('sum', [...weeks(100, 100), ...Array(50).fill(sample(0, 100))], NOW, false)).toBeNull();
});

test('spans a week of any days, apart from failures, until three weekdays are known', () => {
  const week = [100, 100, 100, 100, 100, 60, 60].map((value, index) => sample(index + 1, value));
  expect(learnBand('sum', [...week, sample(8, 0, { hasFailed: true })], NOW, false)).toEqual({ min: 40, max: 120 });
});

test('ignores one wild week, and follows a change that has stayed', () => {
  expect(learnBand('sum', weeks(100, 9000, 100, 100), NOW, false)).toEqual({ min: 90, max: 110 });
  expect(learnBand('sum', weeks(200, 200, 200, 200, 200, 100, 100, 100, 100, 100, 100), NOW, false)).toEqual({
    min: 180,
    max: 220,
  });
});

test('compares a window of rows only with those of about the same hour', () => {
  const nights = weeks(5, 5, 5).map((night) => ({ ...night, hour: 3 }));
  expect(learnBand('sum', [...nights, ...weeks(100, 100, 100)], NOW, true)).toEqual({ min: 90, max: 110 });
  expect(learnBand('sum', nights, NOW, true)).toBeNull();
});

test('keeps within what a value can be, and learns both ends of a range', () => {
  expect(learnBand('null_percentage', weeks(0, 0, 0), NOW, false)).toEqual({ min: 0, max: 0.5 });
  expect(learnBand('volume', weeks(4, 4, 4), NOW, false)).toEqual({ min: 1, max: 10 });
  const ranges = weeks(100, 100, 100).map((each) => ({ ...each, lowest: -10 }));
  expect(learnBand('range', ranges, NOW, false)).toEqual({ min: -11, max: 110 });
});
