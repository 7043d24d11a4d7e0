import type { AirflowSchema } from '../airflow/schema.ts';
import type { Store } from '../store/store.ts';
import type { Instant } from '../support/time.ts';

export interface SyncProgress {
  airflowMajor: AirflowSchema['major'] | null;
  slaSource: AirflowSchema['slaSource'];
  /** When the last poll that succeeded began. */
  syncedAt: Instant | null;
  /** Runs up to this id have been seen, or are left to the first import. */
  newestRunId: number | null;
  /** The first import goes on at this id; 0 once it is done. */
  importFromId: number | null;
  /** While importing: runs that ended after this are all in. */
  importedSince: Instant | null;
}

const NOT_STARTED: SyncProgress = {
  airflowMajor: null,
  slaSource: null,
  syncedAt: null,
  newestRunId: null,
  importFromId: null,
  importedSince: null,
};

const ROW_KEY = { kind: 'sync', key: 'progress' };

/** How far the sync has come. It is saved after the data that it speaks of, so a crash only repeats work. */
export class Progress {
  private value = NOT_STARTED;

  constructor(private readonly store: Store) {}

  get current(): Readonly<SyncProgress> {
    return this.value;
  }

  async load(): Promise<void> {
    const row: { value: string } | undefined = await this.store
      .reader('snapshot_entries')
      .where(ROW_KEY)
      .first('value');
    if (row) this.value = { ...NOT_STARTED, ...JSON.parse(row.value) };
  }

  async advance(change: Partial<SyncProgress>): Promise<void> {
    const next = { ...this.value, ...change };
    await this.store
      .db('snapshot_entries')
      .insert({ ...ROW_KEY, value: JSON.stringify(next) })
      .onConflict(['kind', 'key'])
      .merge();
    this.value = next;
  }
}
