import { expect, test } from 'vitest';
import { findSpike } from './cost-spikes.rules.ts';

const TODAY = 20_000;
const LIMITS = { spikeFactor: 2, spikeMinUsd: 1 };

/** Costs from today backwards. */
const spikeIn = (...costs) => findSpike(new Map(costs.map((usd, back) => [TODAY - back, usd])), TODAY, LIMITS);

test('a day at twice the median is a spike, whatever one earlier day did', () => {
  expect(spikeIn(20, 10, 10, 900, 10, 10)).toEqual({ day: TODAY, usd: 20, baselineUsd: 10, baselineDays: 5 });
  expect(spikeIn(19.99, 10, 10, 10, 10, 10)).toBeUndefined();
});

test('cents and short histories raise nothing', () => {
  expect(spikeIn(1.05, 0.1, 0.1, 0.1, 0.1, 0.1)).toBeUndefined();
  expect(spikeIn(100, 10, 10, 10, 10)).toBeUndefined();
});

test("yesterday's spike stands today, and is over tomorrow", () => {
  expect(spikeIn(0, 50, 10, 10, 10, 10, 10)).toMatchObject({ day: TODAY - 1 });
  expect(spikeIn(0, 10, 50, 10, 10, 10, 10, 10)).toBeUndefined();
});

test('a weekly full load is held against its own weekday', () => {
  const week = [10, 10, 10, 10, 10, 10, 80];
  expect(spikeIn(85, ...week, ...week)).toBeUndefined();
  expect(spikeIn(170, ...week, ...week)).toMatchObject({ baselineUsd: 80 });
});
