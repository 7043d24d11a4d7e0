import type { Knex } from 'knex';
import { z } from 'zod';
import { isUnfinished, runKeyOf } from '../../airflow/model.ts';
import type { Caller } from '../../auth/caller.ts';
import type { RunRow } from '../../store/history-rows.ts';
import { whereRunIn } from '../../store/sql.ts';
import type { Store } from '../../store/store.ts';
import { formatInstant, type Instant } from '../../support/time.ts';
import { keyOfRow } from '../../sync/history-writer.ts';
import { keyedBy } from '../../sync/snapshot-table.ts';
import { type CursorPage, cutPage, keyText, readCursor } from '../common/cursors.ts';
import type { Period } from '../common/period.ts';
import { type Cost, NO_COST, roundUsd } from '../costs/cost.ts';
import { describeEstimate } from '../forecasts/forecasts.views.ts';
import { type PipelinesContext, secondsBetween } from './context.ts';
import { runIdOf } from './run-id.ts';
import type { PipelineRun, RunStatus } from './runs.schemas.ts';

const STATUS = `case
  when state = 'success' then case when failed_task_count > 0 then 'degraded' else 'succeeded' end
  when state = 'failed' and start_at is null and failed_task_count = 0 then 'canceled'
  when state in ('failed', 'running') then state
  else 'queued' end`;

const PREVIOUS_RUN = `(select case when p.state in ('success', 'failed') then p.run_id end from runs p
  where p.dag_id = runs.dag_id and p.logical_at < runs.logical_at order by p.logical_at desc limit 1)`;

const RETRIES = `(select coalesce(sum(t.attempt - 1), 0) from notable_tasks t
  where t.dag_id = runs.dag_id and t.run_id = runs.run_id and t.attempt + 0 > 1)`;

export const SETTLED_TASK_STATES = ['success', 'failed', 'upstream_failed', 'skipped', 'removed'];

type ListedRun = RunRow & { status: RunStatus; previous_run_id: string | null; retry_count: number };

type RunsQuery = Period & { status?: RunStatus; airflow_run_id?: string; limit: number; cursor?: string };

const selectRuns = ({ reader }: Store): Knex.QueryBuilder =>
  reader('runs').select(
    reader.raw(`runs.*, ${STATUS} as status, ${PREVIOUS_RUN} as previous_run_id, ${RETRIES} as retry_count`),
  );

export const readListedRun = (store: Store, run: RunRow): Promise<ListedRun[]> =>
  whereRunIn(selectRuns(store), [keyOfRow(run)]);

/** By logical date, the latest first: unlike its other times, a run keeps that when it is cleared. */
export async function queryRuns(
  store: Store,
  dagId: string,
  { since, until, status, airflow_run_id, limit, cursor }: RunsQuery,
): Promise<CursorPage<ListedRun>> {
  const after = readCursor(cursor, z.tuple([z.number(), keyText]));
  const query = selectRuns(store).where({ dag_id: dagId });
  if (since !== undefined) query.where('logical_at', '>=', since);
  if (until !== undefined) query.where('logical_at', '<=', until);
  if (airflow_run_id) query.where({ run_id: airflow_run_id });
  if (status) query.whereRaw(`${STATUS} = ?`, [status]);
  if (after) query.whereRaw('(logical_at, run_id) < (?, ?)', after);
  const rows: ListedRun[] = await query.orderByRaw('logical_at desc, run_id desc').limit(limit + 1);
  return cutPage(rows, limit, (row) => [row.logical_at, row.run_id]);
}

function changeOf(cost: Cost, before: Cost = NO_COST): number | null {
  for (const basis of ['actualUsd', 'estimatedUsd'] as const) {
    if (cost[basis] !== null && before[basis] !== null) return roundUsd(cost[basis] - before[basis]);
  }
  return null;
}

export async function describeRuns(
  { snapshot, sync, costs, diagnosis, forecasts }: PipelinesContext,
  { scope, canReadLogs }: Caller,
  rows: ListedRun[],
  now: Instant,
): Promise<PipelineRun[]> {
  const previousOf = ({ dag_id: dagId, previous_run_id: runId }: ListedRun) => (runId ? { dagId, runId } : undefined);
  const keys = rows.flatMap((row) => [keyOfRow(row), previousOf(row) ?? []].flat());
  const costByRun = await costs.costOfRuns([...keyedBy(keys, runKeyOf).values()]);

  const { isStale } = sync.freshness(now);
  const described: PipelineRun[] = [];
  for (const row of rows) {
    const key = keyOfRow(row);
    const isOver = !isUnfinished(row);
    const hasFailed = row.status === 'failed' || row.failed_task_count > 0;
    const failure = hasFailed ? await diagnosis.explainRun(scope, key, { lookUp: rows.length === 1 }) : undefined;
    const forecast = isOver || isStale ? undefined : await forecasts.forecastOf(key.dagId, key.runId, now, { scope });
    const tasks = snapshot.unfinishedRuns.get(runKeyOf(key))?.tasks;
    const cost = costByRun.get(runKeyOf(key)) ?? NO_COST;
    const previous = previousOf(row);
    described.push({
      id: runIdOf(key),
      pipeline_id: row.dag_id,
      airflow_run_id: row.run_id,
      status: row.status,
      trigger: row.run_type,
      logical_date: formatInstant(row.logical_at),
      started_at: formatInstant(row.start_at),
      ended_at: isOver ? formatInstant(row.end_at) : null,
      duration_seconds: secondsBetween(row.start_at, isOver ? row.end_at : now),
      queue_wait_seconds: secondsBetween(row.queued_at, row.state === 'queued' ? now : row.start_at),
      dag_version: row.dag_version,
      progress: {
        done: tasks?.filter(({ state }) => SETTLED_TASK_STATES.includes(state ?? '')).length ?? row.ended_task_count,
        total: tasks?.length ?? row.task_count,
      },
      expected_finish: describeEstimate(forecast?.finish ?? null),
      retry_count: row.retry_count,
      error_code: failure?.failureClass ?? null,
      error_message: (canReadLogs && failure?.errorLine) || null,
      retryable: failure?.retryable ?? null,
      runbook: failure?.runbook ?? null,
      estimated_cost_usd: cost.estimatedUsd,
      actual_cost_usd: cost.actualUsd,
      cost_change_usd: isOver && previous ? changeOf(cost, costByRun.get(runKeyOf(previous))) : null,
    });
  }
  return described;
}
