import { describe, expect, it } from 'vitest';
import { HOUR } from '../../support/time.ts';
import { cronSchedule, dueTimesBetween, firstDueAfter, hasTimeSchedule, lastDueAtOrBefore } from './due-times.ts';

const at = (text) => Date.parse(`${text}Z`);

describe('cronSchedule', () => {
  it("is due on the zone's wall clock, across a weekend with a clock change", () => {
    const schedule = cronSchedule('0 6 * * mon-fri', 'Europe/Berlin');
    expect(firstDueAfter(schedule, at('2024-03-29T05:00'), 0)).toBe(at('2024-04-01T04:00'));
    expect(lastDueAtOrBefore(schedule, at('2024-04-01T03:59'))).toBe(at('2024-03-29T05:00'));
  });

  it.each([
    ['0 6 * *', 'UTC', 'it needs five fields'],
    ['0 24 * * *', 'UTC', 'Invalid cron expression "0 24 * * *": the hour must be from 0 to 23, not "24"'],
    ['0 6 * * funday', 'UTC', 'the day of week must be from 0 to 6, not "funday"'],
    ['*/0 * * * *', 'UTC', '"*/0" is not a value, range or step for the minute'],
    ['0 6 * * 1,2#1', 'UTC', 'cannot mix plain days'],
    ['0 6 * * *', 'Berlin', 'Unknown time zone "Berlin"'],
    ['0 6 30 2 *', 'UTC', 'no date matches it'],
  ])('refuses "%s" in %s', (expression, timeZone, cause) => {
    expect(() => cronSchedule(expression, timeZone)).toThrow(cause);
  });
});

describe('due times', () => {
  it('are listed after the start of a range, up to and including its end, and stop at the limit', () => {
    const list = (limit) => dueTimesBetween(cronSchedule('@hourly', 'UTC'), HOUR, 3 * HOUR, { limit });
    expect(list(10)).toEqual([2 * HOUR, 3 * HOUR]);
    expect(list(1)).toEqual([2 * HOUR]);
  });

  it('count from the anchor of an interval, in both directions, keeping its microseconds', () => {
    const schedule = { kind: 'interval', every: 3600, timeZone: 'UTC', startAt: 0 };
    const anchor = at('2024-05-01T10:17') + 0.123;
    expect(dueTimesBetween(schedule, anchor, anchor + 2 * HOUR, { anchor, limit: 9 })).toEqual([
      anchor + HOUR,
      anchor + 2 * HOUR,
    ]);
    expect(lastDueAtOrBefore(schedule, anchor - 1, anchor)).toBe(anchor - HOUR);
  });

  it('begin again at a start date that was moved past the last run', () => {
    const dates = { timeZone: 'UTC', startAt: 10 * HOUR, dataInterval: true };
    expect(firstDueAfter({ kind: 'interval', every: 3600, ...dates }, HOUR / 2, 0)).toBe(11 * HOUR);
    expect(firstDueAfter({ kind: 'cron', expressions: ['@hourly'], ...dates }, HOUR, 0)).toBe(11 * HOUR);
  });

  it('end for an expression that never matches', () => {
    const schedule = { kind: 'cron', expressions: ['0 0 30 2 *'], timeZone: 'Europe/Berlin', startAt: 0 };
    const now = at('2024-05-01T00:00');
    expect([
      firstDueAfter(schedule, null, now),
      firstDueAfter(schedule, now, now),
      lastDueAtOrBefore(schedule, now),
    ]).toEqual([null, null, null]);
  });

  it.each(['none', 'dataset', 'continuous', 'custom'])('do not exist for the kind %s', (kind) => {
    const schedule = { kind, timeZone: 'UTC', startAt: 0 };
    expect(hasTimeSchedule(schedule)).toBe(false);
    expect(firstDueAfter(schedule, null, HOUR)).toBeNull();
    expect(dueTimesBetween(schedule, 0, HOUR, { limit: 5 })).toEqual([]);
  });
});
