import { expect, test } from 'vitest';
import type { Frequency } from '../../config/monitor-fields.ts';
import { nextCheckAfter } from './frequency.ts';

const berlin = (time_of_day: number) => ({ time_of_day, timezone: 'Europe/Berlin' });

test.each<[string, Frequency, string, string[]]>([
  ['hours', { frequency: 'Hour1' }, '2026-03-18T12:00', ['2026-03-18T13:00', '2026-03-18T14:00']],
  ['3 hours', { frequency: '3H' }, '2026-03-18T20:59', ['2026-03-18T21:00', '2026-03-19T00:00']],
  ['6 hours', { frequency: 'Hour6' }, '2026-03-18T01:00', ['2026-03-18T06:00', '2026-03-18T12:00']],
  ['12 hours', { frequency: '12H' }, '2026-03-18T01:00', ['2026-03-18T12:00', '2026-03-19T00:00']],
  [
    'a skipped hour',
    { frequency: 'Day1', ...berlin(2) },
    '2026-03-28T00:00',
    ['2026-03-28T01:00', '2026-03-29T01:00', '2026-03-30T00:00'],
  ],
  [
    'a repeated hour',
    { frequency: 'Day1', ...berlin(2) },
    '2026-10-24T00:00',
    ['2026-10-25T01:00', '2026-10-26T01:00'],
  ],
  [
    'Monday where it is Sunday in UTC',
    { frequency: 'Week1', ...berlin(0), day_of_week: 1 },
    '2026-03-18T12:00',
    ['2026-03-22T23:00', '2026-03-29T22:00'],
  ],
  [
    'the end of short months',
    { frequency: 'Month1', ...berlin(6), day_of_month: 31 },
    '2028-01-31T05:00',
    ['2028-02-29T05:00', '2028-03-31T04:00', '2028-04-30T04:00'],
  ],
])('%s', (_name, frequency, start, expected) => {
  let at = Date.parse(`${start}Z`);
  const next = () => {
    at = nextCheckAfter(frequency, at);
    return new Date(at).toISOString().slice(0, 16);
  };
  expect(expected.map(next)).toEqual(expected);
});
