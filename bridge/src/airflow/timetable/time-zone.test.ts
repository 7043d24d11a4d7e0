import { describe, expect, it } from 'vitest';
import { HOUR } from '../../support/time.ts';
import { instantOf, offsetAt, wallClockOf, weekdayOf } from './time-zone.ts';

const NEW_YORK = 'America/New_York';

describe('time zones', () => {
  it('change their offset at the very millisecond', () => {
    const change = Date.parse('2024-03-10T07:00Z');
    expect([offsetAt(change - 1, NEW_YORK), offsetAt(change, NEW_YORK)]).toEqual([-5 * HOUR, -4 * HOUR]);
  });

  it('move a skipped time forward and take the second of a repeated one', () => {
    expect(instantOf({ year: 2024, month: 3, day: 10, hour: 2, minute: 30 }, NEW_YORK)).toBe(
      Date.parse('2024-03-10T07:30Z'),
    );
    expect(instantOf({ year: 2024, month: 11, day: 3, hour: 1, minute: 30 }, NEW_YORK)).toBe(
      Date.parse('2024-11-03T06:30Z'),
    );
  });

  it('give the local date and weekday, for fixed offsets too', () => {
    const at = Date.parse('2024-12-31T20:00:05Z');
    expect(wallClockOf(at, '+05:30')).toEqual({
      year: 2025,
      month: 1,
      day: 1,
      hour: 1,
      minute: 30,
      second: 5,
      weekday: 3,
    });
    expect(weekdayOf(at, NEW_YORK)).toBe(2);
  });
});
