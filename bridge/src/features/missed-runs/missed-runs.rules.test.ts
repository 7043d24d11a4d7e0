import { describe, expect, it } from 'vitest';
import type { Schedule } from '../../airflow/timetable/schedule.ts';
import { DAY, HOUR, MINUTE } from '../../support/time.ts';
import { judgeSchedule, type ScheduledDag } from './missed-runs.rules.ts';
import { slotsBetween } from './schedule-slots.ts';
import { nextWatch } from './schedule-watch.ts';

const LAST = Date.UTC(2026, 2, 18);
const GRACE = 5 * MINUTE;
const HOURLY: Schedule = { kind: 'cron', expressions: ['0 * * * *'], timeZone: 'UTC', startAt: 0 };
const CUSTOM: Schedule = { kind: 'custom', timetable: 'Workdays', timeZone: 'UTC' };

const runAt = (dueAt: number, runType = 'scheduled') => ({
  runId: '',
  runType,
  state: 'success',
  logicalAt: dueAt,
  dueAt,
  startAt: dueAt,
  endAt: dueAt,
  failedTaskCount: 0,
});

async function missedAt(now: number, changes: Partial<ScheduledDag> = {}) {
  const subject = {
    dag: { nextRunDueAt: null, maxActiveRuns: 1 },
    schedule: HOURLY,
    latest: { scheduled: runAt(LAST) },
    activeRunCount: 0,
    since: LAST,
    pastDueTimes: async () => [],
    ...changes,
  };
  return (await judgeSchedule(subject, GRACE, now)).missed;
}

describe('a run is missed', () => {
  it('once the grace is over', async () => {
    expect(await missedAt(LAST + HOUR + GRACE - 1)).toBeNull();
    expect(await missedAt(LAST + HOUR + GRACE)).toMatchObject({ dueAt: LAST + HOUR, count: 1, basis: 'timetable' });
  });

  it('only a grace after the run that held it back has ended', async () => {
    const latest = { scheduled: runAt(LAST), finished: { ...runAt(LAST), endAt: LAST + 3 * HOUR } };
    expect(await missedAt(LAST + 3 * HOUR + MINUTE, { latest })).toBeNull();
    expect(await missedAt(LAST + 3 * HOUR + GRACE, { latest })).toMatchObject({ isHeld: false });
  });

  it('not after the end date, nor when a manual run has its logical date', async () => {
    expect(await missedAt(LAST + DAY, { schedule: { ...HOURLY, endAt: LAST } })).toBeNull();
    const latest = { scheduled: runAt(LAST), byLogicalDate: runAt(LAST + HOUR, 'manual') };
    expect(await missedAt(LAST + 90 * MINUTE, { latest })).toBeNull();
  });

  it('for @once and for listed events', async () => {
    const once: Schedule = { kind: 'once', timeZone: 'UTC', startAt: 0 };
    expect(await missedAt(LAST + HOUR, { schedule: once, latest: {} })).toMatchObject({ dueAt: LAST, count: 1 });
    expect(await missedAt(LAST + HOUR, { schedule: once })).toBeNull();
    const events: Schedule = { kind: 'events', timeZone: 'UTC', times: [LAST, LAST + DAY, LAST + 9 * DAY] };
    expect(await missedAt(LAST + 5 * DAY, { schedule: events })).toMatchObject({ dueAt: LAST + DAY, count: 1 });
  });

  it("on a custom timetable, by Airflow's next-run time, or else by a cadence that allows for weekends", async () => {
    const dag = { nextRunDueAt: LAST + DAY, maxActiveRuns: 1 };
    expect(await missedAt(LAST + 2 * DAY, { schedule: CUSTOM, dag })).toMatchObject({ basis: 'airflow' });
    expect(await missedAt(LAST + 9 * DAY, { schedule: CUSTOM })).toBeNull();

    const pastDueTimes = async () => [0, 1, 2, 5, 6, 7, 8, 9].map((days) => LAST - days * DAY);
    expect(await missedAt(LAST + 3 * DAY, { schedule: CUSTOM, pastDueTimes })).toBeNull();
    expect(await missedAt(LAST + 4 * DAY, { schedule: CUSTOM, pastDueTimes })).toMatchObject({ basis: 'cadence' });
  });
});

describe('the time from which a DAG owes runs', () => {
  const on = { isActive: true, isPaused: false };
  const watch = nextWatch(undefined, on, HOURLY, undefined, LAST);

  it('moves with a change of schedule, but not with a start date that is computed', () => {
    const later = LAST + DAY;
    expect(nextWatch(watch, on, { ...HOURLY, expressions: ['0 6 * * *'] }, LAST, later)?.since).toBe(later);
    expect(nextWatch(watch, on, { ...HOURLY, startAt: DAY }, LAST, later)?.since).toBe(LAST);
  });

  it('outlasts a brief absence from the DAG folder, but not a long one', () => {
    const absent = nextWatch(watch, { ...on, isActive: false }, undefined, LAST, LAST + HOUR);
    expect(nextWatch(absent, on, HOURLY, LAST, LAST + HOUR + 5 * MINUTE)).toEqual(watch);
    expect(nextWatch(absent, on, HOURLY, LAST, LAST + DAY)?.since).toBe(LAST + DAY);
  });
});

it('an interval schedule that resumed off its old beat has gaps only where it stood still', () => {
  const schedule: Schedule = { kind: 'interval', every: 3600, timeZone: 'UTC', startAt: 0 };
  const runs = [0, 3.5, 4.5, 5.5].map((hours) => runAt(LAST + hours * HOUR));
  const slots = slotsBetween(schedule, runs, LAST, LAST + 6 * HOUR, 100);
  expect(slots.filter(({ run }) => !run).map(({ dueAt }) => (dueAt - LAST) / HOUR)).toEqual([1, 2]);
  expect(slots).toHaveLength(5);
});
