import type { Knex } from 'knex';
import { chunks } from '../../support/collections.ts';
import { type Run, type RunKey, UNFINISHED_RUN_STATES } from '../model.ts';
import { type Airflow, logicalDateColumn } from '../schema.ts';

const KEYS_PER_QUERY = 100;

interface RunRow {
  id: number;
  dag_id: string;
  run_id: string;
  run_type: string;
  state: string | null;
  logical_date: unknown;
  run_after?: unknown;
  data_interval_end?: unknown;
  queued_at: unknown;
  start_date: unknown;
  end_date: unknown;
  external_trigger?: unknown;
  dag_version: string | null;
}

const isOnTimetable = (runType: string): boolean => runType === 'scheduled' || runType === 'backfill';

function toRun({ database, schema }: Airflow, row: RunRow): Run {
  const logicalAt = database.toInstant(row.logical_date);
  const queuedAt = database.toInstant(row.queued_at);
  const startAt = database.toInstant(row.start_date);
  // In Airflow 2 a triggered run's data interval is a past one of the schedule, and says nothing of when it was due.
  const dueInAirflow2 = isOnTimetable(row.run_type) ? database.toInstant(row.data_interval_end ?? null) : queuedAt;
  const dueAt = (schema.major === 3 ? database.toInstant(row.run_after) : dueInAirflow2) ?? logicalAt ?? startAt ?? 0;
  return {
    sourceId: row.id,
    dagId: row.dag_id,
    runId: row.run_id,
    runType: row.run_type,
    state: row.state ?? 'unknown',
    logicalAt: logicalAt ?? dueAt,
    dueAt,
    queuedAt,
    startAt,
    endAt: database.toInstant(row.end_date),
    externalTrigger:
      schema.major === 3
        ? row.run_type === 'manual' || row.run_type === 'operator_triggered'
        : Boolean(row.external_trigger),
    dagVersion: row.dag_version?.replaceAll('-', '').slice(-12) ?? null,
  };
}

async function readRuns(airflow: Airflow, narrow: (query: Knex.QueryBuilder) => unknown): Promise<Run[]> {
  const { database, schema } = airflow;
  const query = database
    .from('dag_run')
    .select('id', 'dag_id', 'run_id', 'run_type', 'state', 'queued_at', 'start_date', 'end_date')
    .select(`${logicalDateColumn(schema)} as logical_date`)
    .select(
      schema.major === 3
        ? ['run_after', 'created_dag_version_id as dag_version']
        : ['data_interval_end', 'external_trigger', 'dag_hash as dag_version'],
    );
  narrow(query);
  return database.readAs(query, (row: RunRow) => toRun(airflow, row));
}

export async function readNewestRunId({ database }: Airflow): Promise<number> {
  const [row] = await database.read<{ id: number | null }>(database.from('dag_run').max('id as id'));
  return row?.id ?? 0;
}

export function readRunsAfter(airflow: Airflow, sourceId: number, limit: number): Promise<Run[]> {
  return readRuns(airflow, (query) => query.where('id', '>', sourceId).orderBy('id').limit(limit));
}

/** Newest first. */
export function readRunsUpTo(airflow: Airflow, sourceId: number, limit: number): Promise<Run[]> {
  return readRuns(airflow, (query) => query.where('id', '<=', sourceId).orderBy('id', 'desc').limit(limit));
}

export async function readRunsById(airflow: Airflow, sourceIds: number[]): Promise<Run[]> {
  return sourceIds.length === 0 ? [] : readRuns(airflow, (query) => query.whereIn('id', sourceIds));
}

export async function readRunsByKey(airflow: Airflow, keys: RunKey[]): Promise<Run[]> {
  const runs: Run[] = [];
  for (const chunk of chunks(keys, KEYS_PER_QUERY)) {
    const found = await readRuns(airflow, (query) => {
      for (const { dagId, runId } of chunk) query.orWhere({ dag_id: dagId, run_id: runId });
    });
    runs.push(...found);
  }
  return runs;
}

export async function readUnfinishedRuns(airflow: Airflow): Promise<Run[]> {
  const byId = new Map<number, Run>();
  // Each state has a partial index of its own, which serves only a query for that one literal.
  for (const state of UNFINISHED_RUN_STATES) {
    const runs = await readRuns(airflow, (query) => query.whereRaw(`state = '${state}'`));
    for (const run of runs) byId.set(run.sourceId, run);
  }
  return [...byId.values()];
}
