import { describe, expect, it } from 'vitest';
import type { DagStructure } from '../../airflow/serialized-dag/dag-structure.ts';
import { Scope } from '../../auth/scope.ts';
import { DAY, MINUTE } from '../../support/time.ts';
import type { DagLink } from '../dependencies/dag-links.ts';
import { learnBaseline } from './baseline.ts';
import type { ForecastSource } from './forecast-source.ts';
import { forecastRun } from './forecaster.ts';

const DUE = Date.UTC(2026, 2, 18);
const minute = (count?: number) => (count === undefined ? null : DUE + count * MINUTE);
const TASK_IDS = ['a', 'b', 'c'];

type Task = [taskId: string, state: string, start?: number, end?: number];

/** Every DAG is a daily chain of three tasks, each of which has always taken 10 minutes. */
function sourceOf(
  running: Record<string, Task[]>,
  links: DagLink[] = [],
  changes: Partial<DagStructure> = {},
): ForecastSource {
  const chain: DagStructure = {
    tasks: TASK_IDS.map((taskId, index) => ({
      taskId,
      operator: '',
      downstream: TASK_IDS.slice(index + 1, index + 2),
    })),
    links: [],
    produces: [],
    consumes: [],
    schedule: { kind: 'cron', expressions: ['0 0 * * *'], timeZone: 'UTC' },
  };
  const changed = { ...chain, ...changes };
  const past = [1, 2, 3, 4, 5].map((age) => {
    const dueAt = DUE - age * DAY;
    const tasks = TASK_IDS.map((taskId, index) => {
      const startAt = dueAt + index * 10 * MINUTE;
      return { taskId, mapIndex: -1, state: 'success', startAt, endAt: startAt + 10 * MINUTE };
    });
    return { runId: '', runType: 'scheduled', dueAt, startAt: dueAt, endAt: dueAt + 30 * MINUTE, tasks };
  });
  const run = { runId: 'today', runType: 'scheduled', dueAt: DUE, startAt: DUE };
  return {
    dagOf: () => ({ isPaused: false, nextRunDueAt: null, maxActiveRuns: 1 }),
    structureOf: (dagId) => (dagId === 'own' ? changed : chain),
    upstreamLinksOf: (dagId) => links.filter((link) => link.downstreamDagId === dagId),
    latestRunsOf: () => ({}),
    lastTasksOf: async () => [],
    baselineOf: async () => learnBaseline(past, chain),
    unfinishedRunsOf(dagId) {
      const tasks = running[dagId]?.map(([taskId, state, start, end]) => ({
        taskId,
        state,
        startAt: minute(start),
        endAt: minute(end),
      }));
      return tasks ? [{ run, tasks }] : [];
    },
  };
}

async function finishOf(source: ForecastSource, now: number, runId: string | null = 'today', options = {}) {
  const forecast = await forecastRun(source, 'own', runId, DUE + now * MINUTE, options);
  return forecast?.status === 'expected'
    ? Math.round(((forecast.finish.expected - DUE) / MINUTE) * 10) / 10
    : forecast?.reason;
}

const link = (kind: DagLink['kind'], from: string, to: string): DagLink => ({
  kind,
  upstreamDagId: from,
  upstreamTaskId: 'c',
  downstreamDagId: to,
  downstreamTaskId: kind === 'sensor' ? 'a' : null,
  dataset: kind === 'dataset' ? from : undefined,
});

describe('a forecast', () => {
  it.each<[string, Task[], number, number | string]>([
    [
      'adds what is left',
      [
        ['a', 'success', 0, 10],
        ['b', 'running', 10],
      ],
      12,
      30,
    ],
    [
      'expects the rest to be slow when all so far was',
      [
        ['a', 'success', 0, 20],
        ['b', 'success', 20, 40],
      ],
      40,
      60,
    ],
    [
      'takes one slow task of two for chance',
      [
        ['a', 'success', 0, 10],
        ['b', 'success', 10, 40],
      ],
      40,
      50,
    ],
    [
      'allows for the delay and the work of a retry',
      [
        ['a', 'success', 0, 10],
        ['b', 'up_for_retry', 10, 18],
      ],
      19,
      43,
    ],
    ['gives no time when a task has failed', [['a', 'failed', 0, 3]], 4, 'task a failed'],
  ])('%s', async (_, tasks, now, expected) => {
    expect(await finishOf(sourceOf({ own: tasks }), now)).toBe(expected);
  });

  it('lets a run with a clean-up task end, as Airflow does', async () => {
    const tasks = [
      { taskId: 'a', operator: '', downstream: ['c'] },
      { taskId: 'c', operator: '', downstream: [], triggerRule: 'all_done' },
    ];
    expect(await finishOf(sourceOf({ own: [['a', 'failed', 0, 3]] }, [], { tasks }), 4)).toBe(14);
  });

  it('waits with a sensor for the upstream DAG, unless that is out of scope', async () => {
    const source = sourceOf({ own: [['a', 'running', 0]], other: [['a', 'running', 0]] }, [
      link('sensor', 'other', 'own'),
    ]);
    expect(await finishOf(source, 1)).toBe(50.5);
    expect(await finishOf(source, 1, 'today', { scope: Scope.of(['own']) })).toBe(30);
  });

  it('comes to an end when two DAGs wait for each other', async () => {
    const links = [link('sensor', 'other', 'own'), link('sensor', 'own', 'other')];
    expect(await finishOf(sourceOf({ own: [['a', 'running', 0]], other: [['a', 'running', 0]] }, links), 1)).toBe(50.5);
  });

  it('starts the awaited run when its datasets are there: all of them, or any', async () => {
    const running: Record<string, Task[]> = { good: [['a', 'running', 0]], bad: [['a', 'failed', 0, 1]] };
    const links = [link('dataset', 'good', 'own'), link('dataset', 'bad', 'own')];
    const consumer = { consumes: ['good', 'bad'], schedule: { kind: 'dataset', timeZone: 'UTC' } as const };
    expect(await finishOf(sourceOf(running, links, consumer), 2, null)).toBe('bad is not on its way');
    const either = { ...consumer, datasetCondition: { any: ['good', 'bad'] } };
    expect(await finishOf(sourceOf(running, links, either), 2, null)).toBe(60);
  });

  it('holds the awaited run until max_active_runs lets it start', async () => {
    expect(await finishOf(sourceOf({ own: [['a', 'running', 0]] }), 1, null, { dueAt: DUE + 5 * MINUTE })).toBe(60);
  });
});
