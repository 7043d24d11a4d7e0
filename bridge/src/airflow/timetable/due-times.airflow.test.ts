import { beforeAll, describe, expect, it } from 'vitest';
import { AIRFLOW_VERSIONS } from '../../../../demo/src/airflow-env.ts';
import { HOUR, MINUTE } from '../../support/time.ts';
import { parseSerializedDag } from '../serialized-dag/parse-serialized-dag.ts';
import { isEven } from './delta.ts';
import { dueTimesBetween, firstDueAfter, lastDueAtOrBefore, logicalDateOf } from './due-times.ts';
import { runInAirflow } from './fixtures/run-in-airflow.ts';
import { scheduleCases } from './fixtures/schedule-cases.ts';
import { offsetAt } from './time-zone.ts';

const CASES = Number(process.env.SCHEDULE_CASES ?? 300);
const SEED = Number(process.env.SCHEDULE_SEED ?? 1);
const SCRIPT = new URL('fixtures/ask_timetables.py', import.meta.url);

const text = (at) => (at == null ? null : new Date(at).toISOString());

const twoInNewYork = (start) => ({
  timetable: 'cron text',
  crons: ['0 2 * * *'],
  zone: 'America/New_York',
  catchUp: true,
  startAt: Date.parse(start),
  now: Date.parse(start),
  runCount: 5,
});

/** Without catch-up, the first calendar interval and one at a clock change start where the scheduler's clock put them. */
function dependsOnWhenAsked({ dataInterval, catchUp, timeZone, every }, { logicalAt, dueAt }, index) {
  if (!dataInterval || catchUp) return false;
  if (every) return index === 0 && !isEven(every);
  return offsetAt(logicalAt - 2 * HOUR, timeZone) !== offsetAt(dueAt + 2 * HOUR, timeZone);
}

describe.each(AIRFLOW_VERSIONS)('due times beside the timetables of Airflow %s', (version) => {
  let cases = [];

  beforeAll(async () => {
    const inputs = [twoInNewYork('2024-03-08'), twoInNewYork('2024-11-01'), ...scheduleCases(version, CASES, SEED)];
    const answers = await runInAirflow(version, SCRIPT, inputs);
    cases = inputs.map((input, index) => ({
      input,
      stalls: answers[index].stalls,
      now: answers[index].askedAt,
      schedule: parseSerializedDag(answers[index].document).schedule,
      runs: answers[index].runs,
      dues: answers[index].runs.map((run) => run.dueAt),
    }));
  });

  /** `compare` gives, for one case, what was asked, our answer and Airflow's. */
  function expectAgreement(compare) {
    const results = cases.flatMap((each) => compare(each).map((result) => [each.schedule, ...result]));
    const differences = results
      .filter(([, , ours, airflows]) => ours !== airflows)
      .map(
        ([schedule, at, ours, airflows]) =>
          `${JSON.stringify(schedule)} at ${text(at)}: ${text(ours)}, not ${text(airflows)}`,
      );
    expect(differences).toEqual([]);
    expect(results.length).toBeGreaterThanOrEqual(CASES);
  }

  /** Instants from each run's due time to just before the next, with both. */
  const probesOf = (dues) =>
    dues.slice(1).flatMap((next, index) => {
      const last = dues[index];
      const probes = [
        last,
        last + 1,
        last + 40 * MINUTE,
        Math.floor((last + next) / 2),
        next - HOUR,
        next - 10 * MINUTE,
        next - 1,
      ];
      return probes.filter((at) => at >= last && at < next).map((at) => ({ at, last, next }));
    });

  it('agrees on the first run', () => {
    expectAgreement(({ now, schedule, dues }) => [[now, firstDueAfter(schedule, null, now), dues[0] ?? null]]);
  });

  it('agrees on each run that follows, and on the last', () => {
    expectAgreement(({ input, schedule, dues, stalls }) =>
      dues
        .slice(0, (stalls ? dues.length : input.runCount) - 1)
        .map((due, index) => [due, firstDueAfter(schedule, due, due), dues[index + 1] ?? null]),
    );
  });

  it('finds the next run from between two runs', () => {
    expectAgreement(({ schedule, dues }) =>
      probesOf(dues).map(({ at, next }) => [
        at,
        dueTimesBetween(schedule, at, Infinity, { anchor: dues[0], limit: 1 })[0],
        next,
      ]),
    );
  });

  it('finds the last run from between two runs', () => {
    expectAgreement(({ schedule, dues }) =>
      probesOf(dues).map(({ at, last }) => [at, lastDueAtOrBefore(schedule, at, dues[0]), last]),
    );
  });

  it('still owes a run in the rare cases where Airflow stalls', () => {
    const stalled = cases.filter(({ stalls, schedule }) => stalls && schedule.endAt === undefined);
    expect(stalled.length).toBeLessThan(cases.length / 20);
    for (const { schedule, dues } of stalled) {
      expect(firstDueAfter(schedule, dues.at(-1), dues.at(-1))).toBeGreaterThan(dues.at(-1));
    }
  });

  it('agrees on logical dates', () => {
    expectAgreement(({ schedule, runs }) =>
      runs
        .filter((run, index) => run.logicalAt && !dependsOnWhenAsked(schedule, run, index))
        .map((run) => [run.dueAt, logicalDateOf(schedule, run.dueAt), run.logicalAt]),
    );
  });

  it.each([
    ['spring', 0, ['2024-03-09T07:00Z', '2024-03-10T07:00Z', '2024-03-11T06:00Z']],
    ['autumn', 1, ['2024-11-02T06:00Z', '2024-11-03T07:00Z', '2024-11-04T07:00Z']],
  ])('has one 02:00 run a day in New York across the %s change', (_season, index, times) => {
    const { schedule, dues } = cases[index];
    const expected = times.map(Date.parse);
    expect(dues).toEqual(expect.arrayContaining(expected));
    expect(dueTimesBetween(schedule, expected[0] - HOUR, expected[2] + HOUR, { limit: 10 })).toEqual(expected);
  });
});
