import { describe, expect, it } from 'vitest';
import type { DagStructure } from '../../airflow/serialized-dag/dag-structure.ts';
import { DAY, HOUR, MINUTE } from '../../support/time.ts';
import { durationOn, learnBaseline, type PastRun } from './baseline.ts';
import { criticalPath } from './critical-path.ts';
import { findSlowdown } from './slowdown.rules.ts';

const MONDAY = Date.UTC(2026, 2, 16);
const structure: DagStructure = {
  tasks: [
    { taskId: 'extract', operator: '', downstream: ['load'] },
    { taskId: 'check', operator: '', downstream: ['load'] },
    { taskId: 'load', operator: '', downstream: [] },
  ],
  links: [],
  produces: [],
  consumes: [],
  schedule: { kind: 'none', timeZone: 'UTC' },
};

/** The latest first. `extract` takes 10 minutes, and `load` the rest. */
function history(count: number, minutesOf: (age: number) => number, stepMs = DAY): PastRun[] {
  return Array.from({ length: count }, (_, age) => {
    const dueAt = MONDAY - age * stepMs;
    const [middle, endAt] = [dueAt + 10 * MINUTE, dueAt + minutesOf(age) * MINUTE];
    const tasks = [
      { taskId: 'extract', mapIndex: -1, state: 'success', startAt: dueAt, endAt: middle },
      { taskId: 'load', mapIndex: -1, state: 'success', startAt: middle, endAt },
    ];
    return { runId: String(age), runType: 'scheduled', dueAt, startAt: dueAt, endAt, tasks };
  });
}

describe('a baseline', () => {
  it('is unmoved by a wild run, and takes it for no weekday pattern', () => {
    const { run } = learnBaseline(
      history(28, (age) => (age === 3 ? 900 : 30)),
      structure,
    );
    expect(run).toMatchObject({ duration: { median: 30 * MINUTE, high: 30 * MINUTE } });
    expect(run?.weekdayFactors).toEqual({});
  });

  it("knows a slow weekday on the DAG's own calendar, and the task that makes it so", () => {
    const timeZone = 'America/New_York';
    const inNewYork = { ...structure, schedule: { ...structure.schedule, timeZone } };
    const { run, tasks } = learnBaseline(
      history(28, (age) => (age % 7 === 0 ? 60 : 30)),
      inNewYork,
    );
    const minutesOn = (at: number) =>
      [run, tasks.get('extract'), tasks.get('load')].map((one) => one && durationOn(one, at, timeZone).median / MINUTE);
    expect(run?.weekdayFactors).toEqual({ 0: 2 });
    expect(minutesOn(MONDAY + 7 * DAY)).toEqual([60, 10, 50]);
    expect(minutesOn(MONDAY + DAY)).toEqual([30, 10, 20]);
  });

  it('leaves out a task that never started, and one that failed', () => {
    const runs = history(9, () => 30);
    for (const [age, { tasks = [] }] of runs.slice(0, 7).entries()) {
      Object.assign(
        tasks[0] ?? {},
        [{ state: 'failed', startAt: null }, { startAt: null }, { state: 'failed' }][age % 3],
      );
    }
    expect(learnBaseline(runs, structure).tasks.get('extract')).toMatchObject({
      runCount: 2,
      duration: { low: 10 * MINUTE, high: 10 * MINUTE },
    });
  });
});

describe('a slowdown', () => {
  const wobble = (age: number) => (age * 7) % 5;
  it.each([
    ['steady runs', null, history(60, (age) => 30 + wobble(age))],
    ['three slow runs', null, history(60, (age) => (age < 3 ? 90 : 30))],
    ['slow Mondays', null, history(60, (age) => (age % 7 === 0 ? 90 : 30))],
    ['too little history', null, history(12, (age) => (age < 5 ? 90 : 30))],
    ['seconds that doubled', null, history(60, (age) => (age < 5 ? 0.4 : 0.2))],
    ['the same slow hours every day', null, history(400, (age) => (age % 24 < 6 ? 50 : 20), HOUR)],
    ['a step long ago', null, history(90, (age) => (age < 50 ? 60 : 30))],
    ['a step', 'regression', history(60, (age) => (age < 6 ? 60 : 30) + wobble(age))],
    ['a creep', 'drift', history(60, (age) => 55 - age * 0.4 + wobble(age))],
  ])('in %s: %s', (_, kind, runs) => {
    expect(findSlowdown(runs, 'UTC')?.kind ?? null).toBe(kind);
  });
});

it('the critical path goes through the task that ended last, a mapped one by its last instance', () => {
  const tasks = [
    { taskId: 'extract', startAt: 0, endAt: 5 },
    { taskId: 'check', startAt: 0, endAt: 9 },
    { taskId: 'check', startAt: 0, endAt: 2 },
  ];
  expect(criticalPath(structure, [...tasks, { taskId: 'load', startAt: 9, endAt: null }])).toEqual(['check', 'load']);
  expect(criticalPath(structure, [...tasks, { taskId: 'load', startAt: null, endAt: null }])).toEqual(['check']);
});
