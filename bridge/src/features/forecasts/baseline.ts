// What is usual for a DAG and its tasks, learned from its successful runs.
import type { DagStructure } from '../../airflow/serialized-dag/dag-structure.ts';
import { weekdayOf } from '../../airflow/timetable/time-zone.ts';
import type { TaskSpan } from '../../store/task-spans.ts';
import { groupBy } from '../../support/collections.ts';
import type { Instant } from '../../support/time.ts';
import { medianOf, type Spread, scaled, spreadOf } from './spread.ts';
import { taskOrderOf } from './task-order.ts';
import {
  type DatedValue,
  dateOf,
  evenedOut,
  learnWeekdayFactors,
  MIN_DATES_PER_WEEKDAY,
  type WeekdayFactors,
  weekdayOfDate,
} from './weekdays.ts';

export const MIN_RUNS = 5;
/** Four weeks of an hourly DAG, to tell its weekdays apart. */
export const RUNS_FOR_WEEKDAYS = 700;
export const RUNS_WITH_TASKS = 60;
/** The usual times come from this many of the latest runs, so that they follow a lasting change. */
const RECENT_RUNS = 30;

export interface PastRun {
  runId: string;
  runType: string;
  dueAt: Instant;
  startAt: Instant;
  endAt: Instant;
  /** Only the latest runs come with their tasks. */
  tasks?: TaskSpan[];
}

export interface TaskBaseline {
  /** The runs in which it ran and succeeded. */
  runCount: number;
  /** Skipped more often than not. */
  isUsuallySkipped: boolean;
  /** From when its upstream tasks were done to its start. */
  wait: Spread;
  /** On an ordinary weekday. For a mapped task, from its first start to its last end. */
  duration: Spread;
  /** From the start of the run. */
  start: Spread;
  finish: Spread;
  weekdayFactors: WeekdayFactors;
}

export interface RunBaseline {
  /** From when it was due. */
  start: Spread;
  finish: Spread;
  /** On an ordinary weekday; `durationOn` gives it for a certain day. */
  duration: Spread;
  weekdayFactors: WeekdayFactors;
}

export interface Baseline {
  runCount: number;
  timeZone: string;
  /** Null, with no tasks, while there are fewer than `MIN_RUNS` runs to learn from. */
  run: RunBaseline | null;
  tasks: ReadonlyMap<string, TaskBaseline>;
}

/** The usual duration of a run or task on the weekday of `dueAt`. */
export function durationOn(usual: RunBaseline | TaskBaseline, dueAt: Instant, timeZone: string): Spread {
  return scaled(usual.duration, usual.weekdayFactors[weekdayOf(dueAt, timeZone)] ?? 1);
}

const recentSpread = (values: number[]): Spread => spreadOf(values.slice(0, RECENT_RUNS));

const evenSpread = (values: DatedValue[], factors: WeekdayFactors): Spread =>
  recentSpread(evenedOut(values, factors).map(({ value }) => value));

export const durationsOf = (runs: readonly PastRun[], timeZone: string): DatedValue[] =>
  runs.map((run) => ({ date: dateOf(run.dueAt, timeZone), value: run.endAt - run.startAt }));

interface TaskSample extends DatedValue {
  taskId: string;
  wait: number;
  start: number;
}

function samplesOf(run: PastRun, upstreamOf: ReadonlyMap<string, string[]>, timeZone: string): TaskSample[] {
  const byTask = groupBy(run.tasks ?? [], (span) => span.taskId);
  const ends = new Map<string, Instant>();
  for (const { taskId, endAt } of run.tasks ?? []) ends.set(taskId, Math.max(ends.get(taskId) ?? endAt, endAt));

  const date = dateOf(run.dueAt, timeZone);
  const samples: TaskSample[] = [];
  for (const [taskId, spans] of byTask) {
    // A task that failed, was skipped or never started says nothing of how long its work takes.
    const startAt = spans.reduce(
      (first, span) => (span.state === 'success' ? Math.min(first, span.startAt ?? first) : first),
      Infinity,
    );
    if (startAt === Infinity) continue;
    const readyAt = (upstreamOf.get(taskId) ?? []).reduce((last, id) => Math.max(last, ends.get(id) ?? 0), run.startAt);
    const value = Math.max(0, (ends.get(taskId) ?? startAt) - startAt);
    samples.push({ taskId, date, value, wait: Math.max(0, startAt - readyAt), start: startAt - run.startAt });
  }
  return samples;
}

/** A weekday that stands out for the run may do so through one task alone. */
function taskFactorsOf(samples: TaskSample[], runFactors: WeekdayFactors): WeekdayFactors {
  const ordinary = samples.filter(({ date }) => runFactors[weekdayOfDate(date)] === undefined);
  const usual = medianOf(ordinary.map(({ value }) => value));
  const factors = { ...runFactors };
  for (const weekday of Object.keys(runFactors).map(Number)) {
    const own = samples.filter(({ date }) => weekdayOfDate(date) === weekday).map(({ value }) => value);
    if (own.length >= MIN_DATES_PER_WEEKDAY && usual > 0) factors[weekday] = medianOf(own) / usual || 1;
  }
  return factors;
}

function learnTasks(runs: PastRun[], structure: DagStructure | undefined, run: RunBaseline, timeZone: string) {
  const upstreamOf = new Map(structure && taskOrderOf(structure).map(({ node, upstream }) => [node.taskId, upstream]));
  const skips = groupBy(
    runs.flatMap(({ tasks = [] }) => tasks.filter((span) => span.state === 'skipped' && span.mapIndex === -1)),
    (span) => span.taskId,
  );
  const tasks = new Map<string, TaskBaseline>();
  const allSamples = runs.flatMap((past) => samplesOf(past, upstreamOf, timeZone));
  for (const [taskId, samples] of groupBy(allSamples, (sample) => sample.taskId)) {
    if (structure && !upstreamOf.has(taskId)) continue;
    const weekdayFactors = taskFactorsOf(samples, run.weekdayFactors);
    tasks.set(taskId, {
      runCount: samples.length,
      isUsuallySkipped: (skips.get(taskId)?.length ?? 0) > samples.length,
      wait: recentSpread(samples.map(({ wait }) => wait)),
      duration: evenSpread(samples, weekdayFactors),
      start: recentSpread(samples.map(({ start }) => start)),
      finish: recentSpread(samples.map(({ start, value }) => start + value)),
      weekdayFactors,
    });
  }
  return tasks;
}

/** `runs` are successful, the latest first. */
export function learnBaseline(runs: PastRun[], structure: DagStructure | undefined): Baseline {
  const timeZone = structure?.schedule.timeZone ?? 'UTC';
  if (runs.length < MIN_RUNS) return { runCount: runs.length, timeZone, run: null, tasks: new Map() };

  const durations = durationsOf(runs, timeZone);
  const weekdayFactors = learnWeekdayFactors(durations);
  // A backfill starts long after it was due, by design.
  const timely = runs.filter(({ runType }) => runType !== 'backfill');
  const run = {
    start: recentSpread(timely.map(({ dueAt, startAt }) => Math.max(0, startAt - dueAt))),
    finish: recentSpread(timely.map(({ dueAt, endAt }) => Math.max(0, endAt - dueAt))),
    duration: evenSpread(durations, weekdayFactors),
    weekdayFactors,
  };
  return { runCount: runs.length, timeZone, run, tasks: learnTasks(runs, structure, run, timeZone) };
}
