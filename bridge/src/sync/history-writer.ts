import type { Knex } from 'knex';
import { isUnfinished, type RunKey, type RunWithTasks, runKeyOf } from '../airflow/model.ts';
import type { RunRow } from '../store/history-rows.ts';
import { upsert, whereRunIn } from '../store/sql.ts';
import type { Store } from '../store/store.ts';
import { updateTaskHours } from '../store/task-hours.ts';
import { chunks, compareText } from '../support/collections.ts';
import { updateLatestRuns } from './latest-runs.ts';
import { type RunRows, toRunRows } from './run-rows.ts';
import type { Snapshot } from './snapshot.ts';
import { keyedBy } from './snapshot-table.ts';

const RUNS_PER_TRANSACTION = 1000;

const STORED_COLUMNS = [
  'dag_id',
  'run_id',
  'source_id',
  'state',
  'start_at',
  'end_at',
  'task_count',
  'digest',
] as const;

/** Enough of a stored run to tell whether Airflow's has changed. */
export type StoredRun = Pick<RunRow, (typeof STORED_COLUMNS)[number]>;

export const keyOfRow = (row: Pick<RunRow, 'dag_id' | 'run_id'>): RunKey => ({ dagId: row.dag_id, runId: row.run_id });

export interface HistoryChange {
  /** About to be written. */
  incoming: RunWithTasks[];
  /** About to be replaced or removed. The transaction can still read them. */
  outgoing: RunKey[];
}

type ChangeListener = (trx: Knex.Transaction, change: HistoryChange) => Promise<void>;

async function deleteRuns(
  trx: Knex.Transaction,
  keys: RunKey[],
): Promise<Pick<RunRow, 'last_task_end_at' | 'ended_task_count'>[]> {
  if (keys.length === 0) return [];
  const deleted = await whereRunIn(trx('runs'), keys).select('last_task_end_at', 'ended_task_count');
  for (const table of ['notable_tasks', 'runs']) await whereRunIn(trx(table), keys).delete();
  return deleted;
}

/** The only writer of runs and their tasks. It keeps the snapshot's view of them in step. */
export class HistoryWriter {
  private readonly listeners: ChangeListener[] = [];
  private changes = 0;

  constructor(
    private readonly store: Store,
    private readonly snapshot: Snapshot,
  ) {}

  /** Rises with every committed change. */
  get version(): number {
    return this.changes;
  }

  /** For a table that is derived from the runs once the first import is done, and then changes in their transactions. */
  beforeChange(listener: ChangeListener): void {
    this.listeners.push(listener);
  }

  async findByKey(keys: readonly RunKey[]): Promise<Map<string, StoredRun>> {
    const rows: StoredRun[] = keys.length === 0 ? [] : await whereRunIn(this.selectStored(), keys);
    return keyedBy(rows, (row) => runKeyOf(keyOfRow(row)));
  }

  /** Newest first. */
  findBySourceId(lowest: number, highest: number, limit: number): Promise<StoredRun[]> {
    return this.selectStored().whereBetween('source_id', [lowest, highest]).orderBy('source_id', 'desc').limit(limit);
  }

  /** The DAG's runs with the latest logical dates, of those that Airflow had when last seen. */
  findLatestOf(dagId: string, limit: number): Promise<StoredRun[]> {
    return this.selectStored()
      .where('dag_id', dagId)
      .whereRaw('+source_id is not null')
      .orderBy('logical_at', 'desc')
      .limit(limit);
  }

  /** Writes the runs that differ from what is stored. */
  async record(observed: RunWithTasks[]): Promise<void> {
    for (const batch of chunks(observed, RUNS_PER_TRANSACTION)) {
      const stored = await this.findByKey(batch.map(({ run }) => run));
      const changed: RunRows[] = [];
      const incoming: RunWithTasks[] = [];
      const replaced: RunKey[] = [];
      for (const entry of batch) {
        const rows = toRunRows(entry);
        const before = stored.get(runKeyOf(entry.run));
        if (before?.digest === rows.run.digest) continue;
        changed.push(rows);
        incoming.push(entry);
        if (before) replaced.push(entry.run);
      }
      if (changed.length > 0) {
        await this.commit(async (trx) => {
          for (const listener of this.listeners) await listener(trx, { incoming, outgoing: replaced });
          await this.write(trx, changed, replaced);
          // A run is followed from the moment it is stored as unfinished, or a crash could leave it so for good.
          this.follow(batch);
        });
      }
      this.follow(batch);
      // It is let go only once its end is committed, so that a failed write is tried again.
      for (const { run } of batch) if (!isUnfinished(run)) this.snapshot.unfinishedRuns.delete(runKeyOf(run));
    }
  }

  /** For the first import, whose reads may be older than a poll's: it leaves alone the runs that are stored already. */
  async addMissing(rows: RunRows[], unfinished: RunWithTasks[]): Promise<void> {
    const stored = await this.findByKey(rows.map(({ run }) => keyOfRow(run)));
    const missing = rows.filter(({ run }) => !stored.has(runKeyOf(keyOfRow(run))));
    if (missing.length === 0) return;
    // By DAG, so that the store is done with one page of an index before it turns to the next.
    missing.sort((a, b) => compareText(a.run.dag_id, b.run.dag_id) || a.run.logical_at - b.run.logical_at);
    await this.commit(async (trx) => {
      await this.write(trx, missing, []);
      this.follow(unfinished.filter(({ run }) => !stored.has(runKeyOf(run))));
    });
  }

  /** Forgets runs that were deleted on purpose, or have passed the retention period. */
  async remove(keys: RunKey[]): Promise<void> {
    if (keys.length === 0) return;
    await this.commit(async (trx) => {
      for (const listener of this.listeners) await listener(trx, { incoming: [], outgoing: keys });
      await updateTaskHours(trx, [], await deleteRuns(trx, keys));
      await updateLatestRuns(trx, this.snapshot.latestRuns, [], keys);
    });
    for (const key of keys) this.snapshot.unfinishedRuns.delete(runKeyOf(key));
  }

  /** Keeps runs that Airflow no longer has, and stops looking for them there. */
  async archive(keys: RunKey[]): Promise<void> {
    if (keys.length === 0) return;
    await this.snapshot.save(async (trx) => {
      await whereRunIn(trx('runs'), keys).update({ source_id: null, digest: 0 });
    });
  }

  /** A write to any history table, after which cached answers are dropped. */
  async commit(write: (trx: Knex.Transaction) => Promise<void>): Promise<void> {
    await this.snapshot.save(write);
    this.changes++;
  }

  private async write(trx: Knex.Transaction, rows: RunRows[], replaced: RunKey[]): Promise<void> {
    const runs = rows.map(({ run }) => run);
    const tasks = rows.flatMap(({ notableTasks }) => notableTasks);
    await updateTaskHours(trx, runs, await deleteRuns(trx, replaced));
    await upsert(trx, 'runs', ['dag_id', 'run_id'], runs);
    await upsert(trx, 'notable_tasks', ['dag_id', 'run_id', 'task_id', 'map_index'], tasks);
    await updateLatestRuns(trx, this.snapshot.latestRuns, runs, []);
  }

  private follow(batch: RunWithTasks[]): void {
    for (const entry of batch)
      if (isUnfinished(entry.run)) this.snapshot.unfinishedRuns.set(runKeyOf(entry.run), entry);
  }

  private selectStored(): Knex.QueryBuilder {
    return this.store.reader('runs').select(STORED_COLUMNS);
  }
}
