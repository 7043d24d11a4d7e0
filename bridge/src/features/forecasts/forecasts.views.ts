import type { z } from 'zod';
import type { Scope } from '../../auth/scope.ts';
import { round } from '../../support/numbers.ts';
import { formatInstant, SECOND } from '../../support/time.ts';
import { type Baseline, MIN_RUNS, type RunBaseline } from './baseline.ts';
import type { Forecast } from './forecaster.ts';
import type { baselineSchema, estimateSchema, forecastSchema, upstreamWaitSchema } from './forecasts.schemas.ts';
import type { Estimate, UpstreamWait } from './outlook.ts';
import { type Spread, scaled } from './spread.ts';

export function describeEstimate(estimate: Estimate | null): z.output<typeof estimateSchema> | null {
  const toSecond = (at: number): string => formatInstant(Math.round(at / SECOND) * SECOND);
  return (
    estimate && {
      earliest: toSecond(estimate.earliest),
      expected: toSecond(estimate.expected),
      latest: toSecond(estimate.latest),
    }
  );
}

/** Null for another team's DAG. */
export function describeWait(
  wait: UpstreamWait | null | undefined,
  scope: Scope,
): z.output<typeof upstreamWaitSchema> | null {
  if (!wait || !scope.granted.has(wait.dagId)) return null;
  return { dag_id: wait.dagId, run_id: wait.runId, task_id: wait.taskId, dataset: wait.dataset, state: wait.state };
}

export function describeForecast(forecast: Forecast, scope: Scope): z.output<typeof forecastSchema> {
  return {
    dag_id: forecast.dagId,
    run_id: forecast.runId,
    due_at: formatInstant(forecast.dueAt),
    status: forecast.status,
    finish: describeEstimate(forecast.finish),
    reason: forecast.status === 'expected' ? null : forecast.reason,
    critical_path: forecast.criticalPath,
    waiting_on: describeWait(forecast.waitingOn, scope),
  };
}

function inSeconds({ low, median, high }: Spread): Spread {
  return { low: round(low / SECOND, 1), median: round(median / SECOND, 1), high: round(high / SECOND, 1) };
}

function describeUsual({ start, duration, finish, weekdayFactors }: RunBaseline) {
  return {
    start: inSeconds(start),
    duration: inSeconds(duration),
    finish: inSeconds(finish),
    weekdays: Object.entries(weekdayFactors).map(([weekday, factor = 1]) => ({
      weekday: Number(weekday),
      duration: inSeconds(scaled(duration, factor)),
    })),
  };
}

export function describeBaseline(
  dagId: string,
  { runCount, timeZone, run, tasks }: Baseline,
): z.output<typeof baselineSchema> {
  return {
    dag_id: dagId,
    run_count: runCount,
    runs_needed: MIN_RUNS,
    time_zone: timeZone,
    ...(!run && {
      message: `Too little history: ${runCount} of the ${MIN_RUNS} successful runs that a baseline needs`,
    }),
    run: run && describeUsual(run),
    tasks: [...tasks]
      .sort(([, a], [, b]) => a.start.median - b.start.median)
      .map(([taskId, task]) => ({ task_id: taskId, run_count: task.runCount, ...describeUsual(task) })),
  };
}
