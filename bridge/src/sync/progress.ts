import type { AirflowSchema } from '../airflow/schema.ts';
import type { Instant } from '../support/time.ts';
import type { Snapshot } from './snapshot.ts';
import type { SnapshotTable } from './snapshot-table.ts';

export interface SyncProgress {
  airflowMajor: AirflowSchema['major'] | null;
  slaSource: AirflowSchema['slaSource'];
  /** When the last poll that succeeded began. */
  syncedAt: Instant | null;
  /** What the leader says is wrong, for the other bridges. */
  problem: string | null;
  /** Runs up to this id have been seen, or are left to the first import. */
  newestRunId: number | null;
  /** The first import goes on at this id; 0 once it is done. */
  importFromId: number | null;
  /** While importing: runs that ended after this are all in. */
  importedSince: Instant | null;
  /** Whether some DAG's structure has yet to be read for the first time. */
  hasUnparsedDags: boolean;
  /** When Airflow's database was last found to have gone back in time. */
  restoredAt: Instant | null;
}

const NOT_STARTED: SyncProgress = {
  airflowMajor: null,
  slaSource: null,
  syncedAt: null,
  problem: null,
  newestRunId: null,
  importFromId: null,
  importedSince: null,
  hasUnparsedDags: true,
  restoredAt: null,
};

const KEY = 'progress';

/** How far the sync has come. It is saved after the data that it speaks of, so a crash only repeats work. */
export class Progress {
  private readonly table: SnapshotTable<SyncProgress>;

  constructor(private readonly snapshot: Snapshot) {
    this.table = snapshot.bookkeeping('sync');
  }

  get current(): Readonly<SyncProgress> {
    return this.table.get(KEY) ?? NOT_STARTED;
  }

  /** Equal for as long as answers are equally complete; the time of the last poll is not part of it. */
  get coverage(): string {
    const { airflowMajor, slaSource, problem, importFromId, hasUnparsedDags } = this.current;
    return `${airflowMajor} ${slaSource} ${problem} ${importFromId} ${hasUnparsedDags}`;
  }

  async advance(change: Partial<SyncProgress>): Promise<void> {
    const before = this.current;
    this.table.set(KEY, { ...before, ...change });
    try {
      await this.snapshot.save();
    } catch (error) {
      this.table.set(KEY, before);
      throw error;
    }
  }
}
