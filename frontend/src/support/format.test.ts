import { expect, it } from 'vitest';
import { formatAgo, formatSchedule, formatSeconds } from './format.ts';

it.each([
  [null, '–'],
  [0, '0s'],
  [2.54, '2.5s'],
  [59.6, '1m'],
  [200, '3m 20s'],
  [3605, '1h'],
  [273_600, '3d 4h'],
  [-90, '-1m 30s'],
])('writes %s seconds as %s', (seconds, expected) => {
  expect(formatSeconds(seconds)).toBe(expected);
});

it('tells past from future by the largest unit', () => {
  const now = 10_000_000;
  expect([now - 5000, now - 7_500_000, now + 300_000].map((time) => formatAgo(time, now))).toEqual([
    'just now',
    '2h ago',
    'in 5m',
  ]);
});

it('spells out an interval, and leaves other schedules alone', () => {
  expect(['0:05:00', '2 days, 1:00:30', '0 6 * * *'].map(formatSchedule)).toEqual([
    'Every 5m',
    'Every 2d 1h 30s',
    '0 6 * * *',
  ]);
});
