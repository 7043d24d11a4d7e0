import { runKeyOf } from '../../airflow/model.ts';
import type { Caller } from '../../auth/caller.ts';
import type { RunRow } from '../../store/history-rows.ts';
import { forbidden } from '../../support/errors.ts';
import { dayOf, type Instant } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import { plus } from './cost.ts';
import type { CostReport } from './costs.schemas.ts';
import { monthOf } from './days.ts';
import { saveReport } from './reports.store.ts';

/** What the routes that take reports share. Their handlers call `requireReporter` for the DAG in the body. */
export const REPORTING = { permission: 'report' } as const;

export function requireReporter(caller: Caller, dagId: string): void {
  if (!caller.scope.has(dagId)) throw forbidden('Access denied for this DAG');
  if (!caller.editScope.has(dagId) && !caller.rights.has('ingest')) {
    throw forbidden('Reporting needs the right to edit this DAG, or a key with the grant write or ingest');
  }
}

export async function recordReport({ store, snapshot }: Services, report: CostReport, now: Instant): Promise<void> {
  const { dag_id, run_id, task_id = '', map_index, cost_usd } = report;
  const run: Pick<RunRow, 'end_at'> | undefined = await store.reader('runs').where({ dag_id, run_id }).first('end_at');
  const spentAt = Math.min(now, report.spent_at ? Date.parse(report.spent_at) : (run?.end_at ?? now));
  const parts = typeof cost_usd === 'object' ? cost_usd : {};
  const live = snapshot.unfinishedRuns.get(runKeyOf({ dagId: dag_id, runId: run_id }));
  const known: { pool: string | null } | undefined =
    live?.tasks.find((task) => task.taskId === task_id) ??
    (await store
      .reader('task_time')
      .where({ month: monthOf(dayOf(spentAt)), dag_id, task_id })
      .first('pool'));
  await saveReport(store, {
    dag_id,
    run_id,
    task_id,
    map_index,
    pool: known?.pool ?? null,
    day: dayOf(spentAt),
    received_at: now,
    actual_cost_usd: typeof cost_usd === 'number' ? cost_usd : Object.values(parts).reduce(plus, null),
    compute_usd: parts.compute ?? null,
    storage_usd: parts.storage ?? null,
    network_usd: parts.network ?? null,
    managed_service_usd: parts.managed_service ?? null,
    rows_processed: report.rows_processed ?? null,
    bytes_processed: report.bytes_processed ?? null,
    spent_at: spentAt,
  });
}
