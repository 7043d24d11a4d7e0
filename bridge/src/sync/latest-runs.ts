import { dequal } from 'dequal/lite';
import type { Knex } from 'knex';
import type { RunKey } from '../airflow/model.ts';
import type { RunRow } from '../store/history-rows.ts';
import { compareText, groupBy } from '../support/collections.ts';
import type { Instant } from '../support/time.ts';
import type { SnapshotTable, StoredForm } from './snapshot-table.ts';

export interface RunBrief {
  runId: string;
  runType: string;
  state: string;
  logicalAt: Instant;
  dueAt: Instant;
  startAt: Instant | null;
  endAt: Instant | null;
  failedTaskCount: number;
}

interface Ranking {
  column: 'logical_at' | 'start_at' | 'end_at' | 'due_at';
  field: 'logicalAt' | 'startAt' | 'endAt' | 'dueAt';
  states?: string[];
  runType?: string;
}

const RANKINGS = {
  byLogicalDate: { column: 'logical_at', field: 'logicalAt' },
  started: { column: 'start_at', field: 'startAt' },
  finished: { column: 'end_at', field: 'endAt', states: ['success', 'failed'] },
  succeeded: { column: 'end_at', field: 'endAt', states: ['success'] },
  scheduled: { column: 'due_at', field: 'dueAt', runType: 'scheduled' },
} satisfies Record<string, Ranking>;

type Sense = keyof typeof RANKINGS;

/** A DAG's last run, in each sense of "last". */
export type LatestRuns = Partial<Record<Sense, RunBrief>>;

const SENSES = Object.keys(RANKINGS) as Sense[];

/** One run is usually the last in several senses. It is stored once, and the other senses name the first. */
export const STORED_LATEST_RUNS: StoredForm<LatestRuns> = {
  pack(latest) {
    const stored: Partial<Record<Sense, RunBrief | Sense>> = {};
    for (const sense of SENSES) {
      const run = latest[sense];
      const first = run && SENSES.find((other) => dequal(latest[other], run));
      stored[sense] = first === sense ? run : first;
    }
    return stored;
  },
  unpack(stored) {
    const latest = stored as LatestRuns;
    for (const sense of SENSES) {
      const run: unknown = latest[sense];
      if (typeof run === 'string') latest[sense] = latest[run as Sense];
    }
    return latest;
  },
};

const BRIEF_COLUMNS = [
  'run_id',
  'run_type',
  'state',
  'logical_at',
  'due_at',
  'start_at',
  'end_at',
  'failed_task_count',
] as const;

export type BriefRow = Pick<RunRow, (typeof BRIEF_COLUMNS)[number]>;

export function selectBriefs(db: Knex): Knex.QueryBuilder {
  return db('runs').select(BRIEF_COLUMNS);
}

export function toBrief(row: BriefRow): RunBrief {
  return {
    runId: row.run_id,
    runType: row.run_type,
    state: row.state,
    logicalAt: row.logical_at,
    dueAt: row.due_at,
    startAt: row.start_at,
    endAt: row.end_at,
    failedTaskCount: row.failed_task_count,
  };
}

function rankOf(run: RunBrief, { field, states, runType }: Ranking): number | null {
  const qualifies = (states?.includes(run.state) ?? true) && (runType ?? run.runType) === run.runType;
  return qualifies ? run[field] : null;
}

function best(holder: RunBrief | undefined, candidates: RunBrief[], ranking: Ranking): RunBrief | undefined {
  let winner = holder;
  for (const run of candidates) {
    const rank = rankOf(run, ranking);
    if (rank === null) continue;
    if (!winner || (rank - Number(winner[ranking.field]) || compareText(run.runId, winner.runId)) > 0) winner = run;
  }
  return winner;
}

async function queryBest(trx: Knex.Transaction, dagId: string, ranking: Ranking): Promise<RunBrief | undefined> {
  // The plus keeps SQLite on the DAG's index instead of walking every DAG's runs in time order.
  const query = selectBriefs(trx).where('dag_id', dagId).whereRaw('+?? is not null', [ranking.column]);
  if (ranking.states) query.whereIn('state', ranking.states);
  if (ranking.runType) query.where('run_type', ranking.runType);
  const row: BriefRow | undefined = await query.orderByRaw('+?? desc, run_id desc', [ranking.column]).first();
  return row && toBrief(row);
}

/**
 * Follows runs that `trx` has just written or removed. The store is asked only when a DAG's last run has lost its
 * place, as by being cleared or deleted.
 */
export async function updateLatestRuns(
  trx: Knex.Transaction,
  table: SnapshotTable<LatestRuns>,
  written: RunRow[],
  removed: RunKey[],
): Promise<void> {
  const writtenByDag = groupBy(written, (row) => row.dag_id);
  const removedByDag = groupBy(removed, (key) => key.dagId);

  for (const dagId of new Set([...writtenByDag.keys(), ...removedByDag.keys()])) {
    const briefs = (writtenByDag.get(dagId) ?? []).map(toBrief);
    const touched = new Set([...briefs, ...(removedByDag.get(dagId) ?? [])].map((run) => run.runId));
    const before = table.get(dagId) ?? {};
    const after: LatestRuns = {};
    for (const sense of SENSES) {
      const ranking: Ranking = RANKINGS[sense];
      const holder = before[sense];
      let winner = best(holder && !touched.has(holder.runId) ? holder : undefined, briefs, ranking);
      if (holder && Number(winner?.[ranking.field] ?? -Infinity) < Number(holder[ranking.field])) {
        winner = await queryBest(trx, dagId, ranking);
      }
      if (winner) after[sense] = winner;
    }
    if (after.byLogicalDate) table.set(dagId, after);
    else table.delete(dagId);
  }
}
