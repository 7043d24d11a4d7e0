import { least, mean } from 'd3-array';
import type { Dag } from '../../airflow/model.ts';
import type { Scope } from '../../auth/scope.ts';
import type { RunRow } from '../../store/history-rows.ts';
import { DAY, formatInstant, type Instant } from '../../support/time.ts';
import { type PipelinesContext, secondsBetween } from './context.ts';
import type { PipelineHealth } from './pipelines.schemas.ts';
import { describeProblem, describeVerdict } from './pipelines.views.ts';
import { runIdOf } from './run-id.ts';

const RECOVERY_WINDOW_MS = 30 * DAY;
/** Thirty days of a DAG that runs every five minutes. */
const MAX_RUNS = 9000;
const FAILURES_SHOWN = 10;

type EndedRun = Pick<RunRow, 'run_id' | 'state'> & { end_at: Instant };

/** `runs` are in the order in which they ended. Undefined when nothing has failed and recovered. */
function meanRecoveryMs(runs: EndedRun[]): number | undefined {
  const outages: number[] = [];
  let failedAt: Instant | undefined;
  for (const { state, end_at: endAt } of runs) {
    if (state === 'failed') failedAt ??= endAt;
    else if (failedAt !== undefined) {
      outages.push(endAt - failedAt);
      failedAt = undefined;
    }
  }
  return mean(outages);
}

export async function getPipelineHealth(
  context: PipelinesContext,
  scope: Scope,
  { dagId }: Dag,
  now: Instant,
): Promise<PipelineHealth> {
  const { snapshot, store, diagnosis, findings } = context;
  // The plus keeps SQLite on the DAG's index.
  const newestFirst: EndedRun[] = await store
    .reader('runs')
    .where({ dag_id: dagId })
    .whereRaw("state || '' in ('success', 'failed') and +end_at >= ?", [now - RECOVERY_WINDOW_MS])
    .orderByRaw('+end_at desc, run_id desc')
    .limit(MAX_RUNS)
    .select('run_id', 'state', 'end_at');
  const failures = newestFirst.filter(({ state, end_at }) => state === 'failed' && end_at >= now - DAY);
  const trend = await context.costs.trendOf(dagId, now);

  const health = diagnosis.healthOf(scope, dagId, now);
  const cause = health.finding && diagnosis.causeOf(scope, health.finding);
  const unfinished = [...snapshot.unfinishedRuns.values()].flatMap(({ run }) => (run.dagId === dagId ? run : []));
  const current = least(unfinished, (run) => run.startAt ?? Number.MAX_SAFE_INTEGER);
  const queued = unfinished.filter((run) => run.state === 'queued');
  const missed = findings.ofDag(scope, dagId).find(({ kind }) => kind === 'missed_run');
  const overdueAt = least([...queued.map((run) => run.dueAt), ...(missed ? [missed.since] : [])]);
  const { succeeded, scheduled } = snapshot.latestRuns.get(dagId) ?? {};
  return {
    pipeline_id: dagId,
    ...describeVerdict(health),
    root_cause: cause ? describeProblem(cause.finding) : null,
    current_run_id: current ? runIdOf(current) : null,
    current_run_age_seconds: secondsBetween(current?.startAt ?? current?.queuedAt, now),
    last_good_run_at: formatInstant(succeeded?.endAt ?? null),
    lag_seconds: secondsBetween(overdueAt, now) ?? secondsBetween(scheduled?.dueAt, scheduled?.startAt),
    data_freshness_seconds: secondsBetween(succeeded?.endAt, now),
    backlog_depth: queued.length + Number(missed?.facts?.missed_count ?? 0),
    recent_failure_count: failures.length,
    recent_failures: failures
      .slice(0, FAILURES_SHOWN)
      .map((run) => ({ run_id: runIdOf({ dagId, runId: run.run_id }), ended_at: formatInstant(run.end_at) })),
    mean_time_to_recover: secondsBetween(0, meanRecoveryMs(newestFirst.toReversed())),
    cost_trend: trend && {
      basis: trend.basis,
      recent_usd: trend.recentUsd,
      previous_usd: trend.previousUsd,
      change_percent: trend.changePercent,
      direction: trend.direction,
    },
  };
}
