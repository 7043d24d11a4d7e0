import type { Knex } from 'knex';
import type { ActiveTask, Dag, Heartbeat, ImportError, Pool, RunWithTasks } from '../airflow/model.ts';
import type { ParsedDag } from '../airflow/readers/serialized-dags.ts';
import { shareTasks } from '../airflow/serialized-dag/share-tasks.ts';
import type { Lease } from '../store/lease.ts';
import type { Store } from '../store/store.ts';
import { type LatestRuns, STORED_LATEST_RUNS } from './latest-runs.ts';
import { SnapshotCopy } from './snapshot-copy.ts';
import { SnapshotTable, type StoredForm } from './snapshot-table.ts';

const STORED_PARSED_DAG: StoredForm<ParsedDag> = {
  pack: (parsed) => parsed,
  unpack(stored) {
    const parsed = stored as ParsedDag;
    parsed.structure &&= shareTasks(parsed.structure);
    return parsed;
  },
};

/** What is small and current. A copy is kept in the store, so a restart has answers even while Airflow is away. */
export class Snapshot {
  readonly tables = new Map<string, SnapshotTable<unknown>>();
  readonly copy: SnapshotCopy;
  private readonly unversioned = new Set<SnapshotTable<unknown>>();

  /** By DAG id, removed DAGs included. */
  readonly dags = this.table<Dag>('dag');
  /** By DAG id. */
  readonly parsedDags = this.table<ParsedDag>('parsed_dag', STORED_PARSED_DAG);
  /** By DAG id; a DAG that never ran has none. */
  readonly latestRuns = this.table<LatestRuns>('latest_runs', STORED_LATEST_RUNS);
  /** Queued and running runs with all their tasks, by `runKeyOf`. */
  readonly unfinishedRuns = this.table<RunWithTasks>('unfinished_run');
  /** By `taskKeyOf`. Holds the tasks that outlive their run too. */
  readonly activeTasks = this.table<ActiveTask>('active_task');
  readonly pools = this.table<Pool>('pool');
  readonly heartbeats = this.table<Heartbeat>('heartbeat');
  readonly importErrors = this.table<ImportError>('import_error');

  constructor(store: Store, lease: Lease) {
    this.copy = new SnapshotCopy(store, lease, this);
  }

  /** Rises with every change that an answer could show. */
  get version(): number {
    let sum = 0;
    for (const table of this.tables.values()) if (!this.unversioned.has(table)) sum += table.version;
    return sum;
  }

  /** The table of that kind, made on first use. Its values must survive JSON. */
  table<T>(kind: string, form?: StoredForm<T>): SnapshotTable<T> {
    if (!this.tables.has(kind)) this.tables.set(kind, new SnapshotTable(form) as SnapshotTable<unknown>);
    return this.tables.get(kind) as SnapshotTable<T>;
  }

  /** A table for the sync's own notes, whose changes drop no cached answer. */
  bookkeeping<T>(kind: string): SnapshotTable<T> {
    this.unversioned.add(this.table(kind));
    return this.table(kind);
  }

  /** Runs `write`, then saves what has changed here in the same transaction. It fails on all but the leader. */
  save(write?: (trx: Knex.Transaction) => Promise<void>): Promise<void> {
    return this.copy.write(write);
  }
}
