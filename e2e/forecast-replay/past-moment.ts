// Generated history as Airflow's database would have shown it at one moment. Nothing later gets through.
import { type Baseline, learnBaseline, RUNS_WITH_TASKS } from '../../bridge/src/features/forecasts/baseline.ts';
import type { ForecastSource } from '../../bridge/src/features/forecasts/forecast-source.ts';
import type { TaskState } from '../../bridge/src/features/forecasts/task-progress.ts';
import { HOUR, type Instant } from '../../bridge/src/support/time.ts';
import type { RunBrief } from '../../bridge/src/sync/latest-runs.ts';
import type { Day, TrueRun, TrueTask } from './history.ts';
import type { Pipeline } from './pipelines.ts';

const SENSOR_TIMEOUT_MS = 20 * HOUR;

function taskAt({ taskId, state, startAt, endAt, firstAttempt }: TrueTask, now: Instant): TaskState {
  if (endAt <= now) return { taskId, state, startAt: state === 'upstream_failed' ? null : startAt, endAt };
  if (startAt <= now) return { taskId, state: 'running', startAt, endAt: null };
  if (!firstAttempt || firstAttempt.startAt > now) return { taskId, state: null, startAt: null, endAt: null };
  if (firstAttempt.endAt <= now) return { taskId, state: 'up_for_retry', ...firstAttempt };
  return { taskId, state: 'running', startAt: firstAttempt.startAt, endAt: null };
}

function runAt({ runId, runType, dueAt, startAt, endAt, state }: TrueRun, now: Instant): RunBrief {
  const overAt = Math.min(endAt, dueAt + SENSOR_TIMEOUT_MS);
  const shown =
    overAt <= now
      ? { state: overAt < endAt ? 'failed' : state, endAt: overAt }
      : { state: startAt <= now ? 'running' : 'queued', endAt: null };
  return {
    runId,
    runType,
    dueAt,
    logicalAt: dueAt,
    startAt: startAt <= now ? startAt : null,
    failedTaskCount: 0,
    ...shown,
  };
}

/** Gives the source for a moment of one day. Baselines are learned from the days before it. */
export function sourcesOfDay(
  { dag, upstream }: Pipeline,
  days: readonly Day[],
  index: number,
): (now: Instant) => ForecastSource {
  const dags = [dag, ...(upstream ? [upstream.dag] : [])];
  const structureOf = (dagId: string) => dags.find((one) => one.dagId === dagId)?.structure;
  const runsIn = (chosen: readonly Day[], dagId: string): TrueRun[] =>
    chosen.flatMap((day) => (dagId === dag.dagId ? day.run : day.upstreamRun) ?? []).reverse();

  const baselines = new Map<string, Baseline>();
  const latest = new Map<string, TrueRun[]>();
  for (const { dagId, structure } of dags) {
    const past = runsIn(days.slice(0, index), dagId)
      .filter(({ state, endAt }) => state === 'success' && endAt < (days[index]?.startsAt ?? 0))
      .map((run, age) => ({
        ...run,
        tasks: age < RUNS_WITH_TASKS ? run.tasks.map((task) => ({ ...task, mapIndex: -1 })) : undefined,
      }));
    baselines.set(dagId, learnBaseline(past, structure));
    latest.set(dagId, runsIn(days.slice(Math.max(0, index - 3), index + 1), dagId));
  }

  return (now) => {
    const shown = (dagId: string) =>
      (latest.get(dagId) ?? [])
        .filter(({ dueAt }) => dueAt <= now)
        .map((truth) => ({ run: runAt(truth, now), tasks: () => truth.tasks.map((task) => taskAt(task, now)) }));
    return {
      structureOf,
      dagOf: () => ({ isPaused: false, nextRunDueAt: null, maxActiveRuns: null }),
      upstreamLinksOf: (dagId) => (upstream && dagId === dag.dagId ? [upstream.link] : []),
      baselineOf: async (dagId) => baselines.get(dagId) ?? learnBaseline([], undefined),
      lastTasksOf: async (dagId) =>
        shown(dagId)
          .find(({ run }) => run.endAt !== null)
          ?.tasks() ?? [],
      unfinishedRunsOf: (dagId) =>
        shown(dagId)
          .filter(({ run }) => run.endAt === null)
          .map(({ run, tasks }) => ({ run, tasks: tasks() })),
      latestRunsOf(dagId) {
        const runs = shown(dagId).map(({ run }) => run);
        return {
          byLogicalDate: runs[0],
          started: runs.find(({ startAt }) => startAt !== null),
          finished: runs.find(({ endAt }) => endAt !== null),
          succeeded: runs.find(({ state }) => state === 'success'),
          scheduled: runs.find(({ runType }) => runType === 'scheduled'),
        };
      },
    };
  };
}
