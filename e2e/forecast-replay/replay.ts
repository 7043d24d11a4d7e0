import { mean } from 'd3-array';
import { assess } from '../../bridge/src/features/deadlines/assess.ts';
import type { Deadline, Upcoming } from '../../bridge/src/features/deadlines/deadline.ts';
import { toDelivery } from '../../bridge/src/features/deadlines/deliveries.ts';
import { timeOfDayOccurrences } from '../../bridge/src/features/deadlines/occurrences.ts';
import type { ForecastSource } from '../../bridge/src/features/forecasts/forecast-source.ts';
import { type Instant, MINUTE } from '../../bridge/src/support/time.ts';
import { type Day, generateHistory, type Incident } from './history.ts';
import { sourcesOfDay } from './past-moment.ts';
import { createDice, generatePipeline, type Pipeline } from './pipelines.ts';

export const LEARNING_DAYS = 28;

/** One day's deadline. A lead is how long before it the first warning came. */
export interface Trial {
  incident: Incident | null;
  /** Negative when it was missed. */
  marginMs: number;
  leads: { watcher: number | null; plain: number | null };
  /** Whether the run ended inside the range that was forecast as the day began. */
  isInRange: boolean;
}

/** The status that the bridge would have shown, by the bridge's own code. */
async function statusAt(
  source: ForecastSource,
  { dag }: Pipeline,
  window: { opensAt: Instant; deadlineAt: Instant },
  before: Upcoming | undefined,
  now: Instant,
): Promise<Upcoming> {
  const { dagId, structure } = dag;
  const rule = { kind: 'by' as const, hour: 0, minute: 0, timeZone: null, days: [] };
  const deadline: Deadline = { id: dagId, dagId, taskId: null, source: 'config', rule, text: '' };
  const run = source.latestRunsOf(dagId).byLogicalDate;
  const runs = run ? [toDelivery({ ...run, queuedAt: run.dueAt }, [], null)] : [];
  const pending = timeOfDayOccurrences([window], { schedule: structure.schedule, runs, from: window.opensAt, now });
  return (await assess(source, deadline, { overdue: [], pending, settled: [] }, before, now)).upcoming;
}

/** Warns once the run has been going for longer than the mean of its earlier successes. */
function plainWarningAt(earlier: readonly Day[], { run }: Day): Instant {
  const successes = earlier.flatMap((day) => (day.landedAt < Infinity && day.run) || []);
  const warnedAt = (run?.startAt ?? Infinity) + (mean(successes, ({ startAt, endAt }) => endAt - startAt) ?? Infinity);
  return run && warnedAt < run.endAt ? warnedAt : Infinity;
}

export async function replayDay(
  pipeline: Pipeline,
  days: readonly Day[],
  index: number,
  deadlineMs: number,
): Promise<Trial> {
  const day = days[index] as Day;
  const window = { opensAt: day.startsAt, deadlineAt: day.startsAt + deadlineMs };
  const sourceAt = sourcesOfDay(pipeline, days, index);
  const leadOf = (at: Instant): number | null => (at < window.deadlineAt ? window.deadlineAt - at : null);

  let first: Upcoming | undefined;
  let latest: Upcoming | undefined;
  let warnedAt = Infinity;
  for (let now = day.startsAt; now < Math.min(window.deadlineAt, day.landedAt, warnedAt); now += MINUTE) {
    latest = await statusAt(sourceAt(now), pipeline, window, latest, now);
    first ??= latest;
    if (latest.status === 'at_risk') warnedAt = now;
  }
  const { earliest = Infinity, latest: last = -Infinity } = first?.expectedFinish ?? {};
  return {
    incident: day.incident,
    marginMs: window.deadlineAt - day.landedAt,
    leads: { watcher: leadOf(warnedAt), plain: leadOf(plainWarningAt(days.slice(0, index), day)) },
    isInRange: earliest <= day.landedAt && day.landedAt <= last,
  };
}

export async function replay(seed: number, pipelineCount: number, scoredDays: number): Promise<Trial[]> {
  const dice = createDice(seed);
  const trials: Trial[] = [];
  for (let count = 0; count < pipelineCount; count++) {
    const pipeline = generatePipeline(count, dice);
    const { days, deadlineMs } = generateHistory(pipeline, LEARNING_DAYS + scoredDays, dice);
    for (let index = LEARNING_DAYS; index < days.length; index++)
      trials.push(await replayDay(pipeline, days, index, deadlineMs));
  }
  return trials;
}
