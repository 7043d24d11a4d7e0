import { sum } from 'd3-array';
import { type RunKey, runKeyOf } from '../../airflow/model.ts';
import type { Caller } from '../../auth/caller.ts';
import type { Scope } from '../../auth/scope.ts';
import type { RunRow } from '../../store/history-rows.ts';
import { compareText, groupBy } from '../../support/collections.ts';
import { round } from '../../support/numbers.ts';
import { formatInstant, type Instant } from '../../support/time.ts';
import { keyOfRow } from '../../sync/history-writer.ts';
import { countWhere, endedRuns, failedRuns, startedRuns } from '../common/history.ts';
import { aggregateByBucket, bucketsOf } from '../common/window.ts';
import { describeConnector } from '../connectors/connectors.routes.ts';
import { sumRowsSince } from '../costs/reports.store.ts';
import { runStatus } from '../outside-jobs/outside-jobs.schemas.ts';
import type { SummaryContext } from './context.ts';
import type { Dashboard } from './summary.schemas.ts';

const RECENT_RUNS = 20;
const TOP_ERRORS = 10;
const EXPLAINED_RUNS = 500;

type Totals = Record<'success' | 'failed' | 'timed' | 'ms', number>;

const averageOf = (ms: number, runs: number): number | null => (runs > 0 ? Math.round(ms / runs) : null);

async function readRecentRuns({ store, costs }: SummaryContext, scope: Scope, since: Instant) {
  const rows: Pick<RunRow, 'dag_id' | 'run_id' | 'state' | 'start_at' | 'end_at'>[] = await startedRuns(
    store,
    scope,
    since,
  )
    .select('dag_id', 'run_id', 'state', 'start_at', 'end_at')
    .orderByRaw('start_at desc, dag_id, run_id')
    .limit(RECENT_RUNS);
  const costByRun = await costs.costOfRuns(rows.map(keyOfRow));
  return rows.map((row) => ({
    pipelineId: row.dag_id,
    runId: row.run_id,
    status: runStatus.catch('FAILED').parse(row.state.toUpperCase()),
    startTime: formatInstant(row.start_at),
    endTime: formatInstant(row.end_at),
    durationMs: row.start_at === null || row.end_at === null ? null : Math.round(row.end_at - row.start_at),
    rowsProcessed: costByRun.get(runKeyOf(keyOfRow(row)))?.rows ?? null,
  }));
}

async function readTopErrors({ store, taskErrors }: SummaryContext, scope: Scope, caller: Caller, since: Instant) {
  const keys: RunKey[] = await failedRuns(store, scope, since)
    .select('dag_id as dagId', 'run_id as runId')
    .orderBy('end_at', 'desc')
    .limit(EXPLAINED_RUNS);
  const byError = groupBy(
    (await taskErrors.explainRuns(scope, keys)).values(),
    (run) => (caller.canReadLogs && run.errorLine) || run.failureClass,
  );
  return [...byError]
    .map(([error, runs]) => ({
      error,
      failureClass: runs[0]?.failureClass ?? 'unknown',
      count: runs.length,
      pipelineIds: [...new Set(runs.map(({ dagId }) => dagId))].sort(),
    }))
    .sort((a, b) => b.count - a.count || compareText(a.error, b.error))
    .slice(0, TOP_ERRORS);
}

export async function getDashboard(
  context: SummaryContext,
  { scope, caller, now }: { scope: Scope; caller: Caller; now: Instant },
  hours: number,
): Promise<Dashboard> {
  const { store, snapshot, alerts, connectors } = context;
  const buckets = bucketsOf(now, hours);
  const { since } = buckets;
  const ended = endedRuns(store, scope, since)
    .whereIn('state', ['success', 'failed'])
    .select(countWhere(store, "state = 'success'", 'success'), countWhere(store, "state = 'failed'", 'failed'))
    .select(store.reader.raw('count(start_at) as timed, coalesce(sum(end_at - start_at), 0) as ms'));
  const [series, rowsProcessed, alertCounts, recentRuns, topErrors, checked] = await Promise.all([
    aggregateByBucket<Totals>(ended, 'end_at', buckets),
    sumRowsSince(store, scope, since),
    alerts.summaryOf(scope),
    readRecentRuns(context, scope, since),
    readTopErrors(context, scope, caller, since),
    connectors.list(scope, now),
  ]);

  const total = (field: keyof Totals): number => sum(series, (bucket) => bucket?.[field]);
  const [SUCCESS, FAILED] = [total('success'), total('failed')];
  const unfinished = scope.filter(Array.from(snapshot.unfinishedRuns.values(), ({ run }) => run));
  const RUNNING = unfinished.filter(({ state }) => state === 'running').length;
  return {
    totalPipelinesRun: SUCCESS + FAILED + unfinished.length,
    successRate: SUCCESS + FAILED > 0 ? round(SUCCESS / (SUCCESS + FAILED), 4) : null,
    avgDurationMs: averageOf(total('ms'), total('timed')),
    rowsProcessed,
    activeAlerts: alertCounts.active,
    pipelinesByStatus: { SUCCESS, FAILED, RUNNING, QUEUED: unfinished.length - RUNNING },
    recentRuns,
    topErrors,
    connectorHealth: checked.map((connector) => describeConnector(connector, caller)),
    timeSeriesData: buckets.starts.map((timestamp, index) => {
      const { success = 0, failed = 0, timed = 0, ms = 0 } = series[index] ?? {};
      return { timestamp, total: success + failed, success, failed, avgDurationMs: averageOf(ms, timed) };
    }),
  };
}
