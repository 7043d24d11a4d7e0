import type { RunKey } from '../../airflow/model.ts';
import type { Scope } from '../../auth/scope.ts';
import { whereRunIn } from '../../store/sql.ts';
import type { Store } from '../../store/store.ts';
import { dayOf, type Instant } from '../../support/time.ts';
import { fromScoped } from '../common/scope-filters.ts';
import type { Cost } from './cost.ts';
import type { Day, DayRange } from './days.ts';
import type { Dimension, Dimensions } from './task-time.queries.ts';

export const REPORTED_AMOUNTS = [
  'actual_cost_usd',
  'compute_usd',
  'storage_usd',
  'network_usd',
  'managed_service_usd',
  'rows_processed',
  'bytes_processed',
] as const;

export type Amounts = Record<(typeof REPORTED_AMOUNTS)[number], number | null>;

/** What a task instance, or a whole run, said it cost and processed. `task_id` is empty for a run. */
export interface ReportRow extends Amounts {
  dag_id: string;
  run_id: string;
  task_id: string;
  map_index: number;
  pool: string | null;
  /** When the work was done. */
  spent_at: Instant;
  day: Day;
  received_at: Instant;
}

export const costOfAmounts = (amounts: Amounts): Cost => ({
  estimatedUsd: null,
  actualUsd: amounts.actual_cost_usd,
  rows: amounts.rows_processed,
});

/** A later report replaces the amounts that it names, and leaves the others. */
export async function saveReport({ db }: Store, row: ReportRow): Promise<void> {
  const isNamed = (column: keyof ReportRow) =>
    column.endsWith('_usd') ? row.actual_cost_usd !== null : row[column] !== null;
  await db('cost_reports')
    .insert(row)
    .onConflict(['dag_id', 'run_id', 'task_id', 'map_index'])
    .merge((Object.keys(row) as (keyof ReportRow)[]).filter(isNamed));
}

export async function readReportsOf({ reader }: Store, runs: readonly RunKey[]): Promise<ReportRow[]> {
  return runs.length === 0 ? [] : whereRunIn(reader('cost_reports'), runs);
}

export async function sumReports(
  { reader }: Store,
  scope: Scope,
  { first, last }: DayRange,
  by: (Dimension | 'day')[],
): Promise<(Amounts & Dimensions & { day?: Day })[]> {
  const sums = REPORTED_AMOUNTS.map((column) => reader.raw(`sum(${column}) as ${column}`));
  const query = fromScoped(reader, 'cost_reports', scope).whereBetween('day', [first, last]).select(by).select(sums);
  return by.length > 0 ? query.groupBy(by) : query;
}

export function findDagsWithReports({ reader }: Store, scope: Scope, { first, last }: DayRange): Promise<string[]> {
  return fromScoped(reader, 'cost_reports', scope).whereBetween('day', [first, last]).distinct().pluck('dag_id');
}

/** It asks the store, because another bridge may have taken the report. */
export function findDagsReportedSince({ reader }: Store, since: Instant): Promise<string[]> {
  return reader('cost_reports').where('received_at', '>=', since).pluck('dag_id');
}

/** Null when nothing reported rows. */
export async function sumRowsSince({ reader }: Store, scope: Scope, since: Instant): Promise<number | null> {
  const [row]: { total: number | null }[] = await fromScoped(reader, 'cost_reports', scope)
    .where('day', '>=', dayOf(since))
    .where('spent_at', '>=', since)
    .sum('rows_processed as total');
  return row?.total ?? null;
}
