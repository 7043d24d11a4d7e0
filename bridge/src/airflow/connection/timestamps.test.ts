import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatInstant } from '../../support/time.ts';
import { formatNaiveUtc, parseTimestamp } from './timestamps.ts';

test.each([
  ['2026-03-27 12:34:56', '2026-03-27T12:34:56+00:00'],
  ['2026-03-27 12:34:56.000001', '2026-03-27T12:34:56.000001+00:00'],
  ['2026-03-27 12:34:56.78+00', '2026-03-27T12:34:56.780000+00:00'],
  ['2026-01-01 05:44:59.999999+05:45', '2025-12-31T23:59:59.999999+00:00'],
  ['2024-02-29 22:00:00-03', '2024-03-01T01:00:00+00:00'],
  ['1971-01-01 00:00:00-00:44:30', '1971-01-01T00:44:30+00:00'],
  ['2026-03-27T12:34:56Z', '2026-03-27T12:34:56+00:00'],
  ['0001-01-01 00:00:00+00', '0001-01-01T00:00:00+00:00'],
])('reads %s', (text, iso) => {
  expect(formatInstant(parseTimestamp(text))).toBe(iso);
});

test.each([null, undefined, 'infinity', '-infinity', '0000-00-00 00:00:00', '0001-12-31 23:00:00+00 BC'])(
  '%s is no time',
  (value) => expect(parseTimestamp(value)).toBeNull(),
);

test.each(['27/03/2026 12:34:56', '2026-03-27', '2026-03-27 12:34:56 CET', 17])('refuses %s', (value) => {
  expect(() => parseTimestamp(value)).toThrow('cannot read');
});

test('agrees with Date on any day', () => {
  const dates = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
  fc.assert(fc.property(dates, (date) => parseTimestamp(date.toISOString()) === date.getTime()));
});

test('a time survives reading and binding to the microsecond', () => {
  const dates = fc.date({ min: new Date('1970-01-01'), max: new Date('2100-01-01'), noInvalidDate: true });
  fc.assert(
    fc.property(dates, fc.integer({ min: 0, max: 999_999 }), (date, micros) => {
      const text = `${date.toISOString().slice(0, 19).replace('T', ' ')}.${String(micros).padStart(6, '0')}`;
      expect(formatNaiveUtc(parseTimestamp(text))).toBe(text);
    }),
    { numRuns: 5000 },
  );
});
