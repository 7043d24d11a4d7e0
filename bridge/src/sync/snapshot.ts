import type { Knex } from 'knex';
import type { ActiveTask, Dag, Heartbeat, ImportError, Pool, RunWithTasks } from '../airflow/model.ts';
import type { ParsedDag } from '../airflow/readers/serialized-dags.ts';
import { upsert, whereAnyOf } from '../store/sql.ts';
import type { Store } from '../store/store.ts';
import type { LatestRuns } from './latest-runs.ts';
import { SnapshotTable } from './snapshot-table.ts';

const ENTRIES_PER_READ = 2000;

interface EntryRow {
  kind: string;
  key: string;
  value: string;
}

/** What is small and current. A copy is kept in the store, so a restart has answers even while Airflow is away. */
export class Snapshot {
  private readonly tables = new Map<string, SnapshotTable<unknown>>();

  /** By DAG id, removed DAGs included. */
  readonly dags = this.table<Dag>('dag');
  /** By DAG id. */
  readonly parsedDags = this.table<ParsedDag>('parsed_dag');
  /** By DAG id; a DAG that never ran has none. */
  readonly latestRuns = this.table<LatestRuns>('latest_runs');
  /** Queued and running runs with all their tasks, by `runKeyOf`. */
  readonly unfinishedRuns = this.table<RunWithTasks>('unfinished_run');
  /** By `taskKeyOf`. Holds the tasks that outlive their run too. */
  readonly activeTasks = this.table<ActiveTask>('active_task');
  readonly pools = this.table<Pool>('pool');
  readonly heartbeats = this.table<Heartbeat>('heartbeat');
  readonly importErrors = this.table<ImportError>('import_error');

  constructor(private readonly store: Store) {}

  /** Rises with every change to any table. */
  get version(): number {
    let sum = 0;
    for (const table of this.tables.values()) sum += table.version;
    return sum;
  }

  /** The table of that kind, made on first use. Its values must survive JSON. */
  table<T>(kind: string): SnapshotTable<T> {
    if (!this.tables.has(kind)) this.tables.set(kind, new SnapshotTable());
    return this.tables.get(kind) as SnapshotTable<T>;
  }

  async load(): Promise<void> {
    let last: EntryRow | undefined;
    do {
      const query = this.store.reader('snapshot_entries').orderBy(['kind', 'key']).limit(ENTRIES_PER_READ);
      if (last) query.whereRaw('(kind, key) > (?, ?)', [last.kind, last.key]);
      const rows: EntryRow[] = await query;
      for (const { kind, key, value } of rows) this.table(kind).restore(key, JSON.parse(value));
      last = rows[ENTRIES_PER_READ - 1];
    } while (last);
  }

  /** Runs `write`, then saves what has changed here in the same transaction. */
  async save(write?: (trx: Knex.Transaction) => Promise<void>): Promise<void> {
    const taken: [SnapshotTable<unknown>, string[]][] = [];
    try {
      await this.store.db.transaction(async (trx) => {
        await write?.(trx);
        for (const [kind, table] of this.tables) {
          const keys = table.takeUnsaved();
          taken.push([table, keys]);
          const gone = keys.filter((key) => !table.has(key));
          const rows = keys
            .filter((key) => table.has(key))
            .map((key) => ({ kind, key, value: JSON.stringify(table.get(key)) }));
          if (gone.length > 0) await whereAnyOf(trx('snapshot_entries').where({ kind }), 'key', gone).delete();
          await upsert<EntryRow>(trx, 'snapshot_entries', ['kind', 'key'], rows);
        }
      });
    } catch (error) {
      for (const [table, keys] of taken) table.markUnsaved(keys);
      throw error;
    }
  }
}
