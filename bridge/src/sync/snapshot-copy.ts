import type { Knex } from 'knex';
import { type Lease, REVISIONS_KEPT } from '../store/lease.ts';
import { upsert } from '../store/sql.ts';
import type { Store } from '../store/store.ts';
import type { SnapshotTable } from './snapshot-table.ts';

const ENTRIES_PER_READ = 2000;

interface EntryRow {
  kind: string;
  key: string;
  /** Null marks a removed entry. */
  value: string | null;
  revision: number;
}

export interface Tables {
  readonly tables: ReadonlyMap<string, SnapshotTable<unknown>>;
  table(kind: string): SnapshotTable<unknown>;
}

/** The snapshot's copy in the store: the leader writes it, and other bridges and the next start read it. */
export class SnapshotCopy {
  /** The last commit that memory is known to agree with; null when it may not agree with any. */
  private revision: number | null = null;

  constructor(
    private readonly store: Store,
    private readonly lease: Lease,
    private readonly snapshot: Tables,
  ) {}

  /** Brings memory up to date, and answers whether anything had been committed. */
  async read(): Promise<boolean> {
    const latest = await this.lease.readRevision();
    if (latest === this.revision) return false;
    const since = this.revision !== null && latest - this.revision < REVISIONS_KEPT ? this.revision : -1;
    const unseen = new Map(
      since < 0 ? [...this.snapshot.tables].map(([kind, table]) => [kind, new Set(table.keys())]) : [],
    );

    let last: EntryRow | undefined;
    do {
      const query = this.store.reader('snapshot_entries').orderBy(['revision', 'kind', 'key']).limit(ENTRIES_PER_READ);
      if (last) query.whereRaw('(revision, kind, key) > (?, ?, ?)', [last.revision, last.kind, last.key]);
      else query.where('revision', '>', since);
      const rows: EntryRow[] = await query;
      for (const { kind, key, value } of rows) {
        this.snapshot.table(kind).restore(key, value);
        unseen.get(kind)?.delete(key);
      }
      last = rows[ENTRIES_PER_READ - 1];
    } while (last);

    for (const [kind, keys] of unseen) for (const key of keys) this.snapshot.table(kind).restore(key, null);
    this.revision = latest;
    return true;
  }

  /** After a spell as leader, memory may hold what was never saved; the next read then starts over. */
  distrustMemory(): void {
    this.revision = null;
  }

  async write(alsoWrite?: (trx: Knex.Transaction) => Promise<void>): Promise<void> {
    const taken: [SnapshotTable<unknown>, string[]][] = [];
    try {
      await this.store.db.transaction(async (trx) => {
        const revision = await this.lease.fence(trx);
        await alsoWrite?.(trx);
        const rows = [...this.snapshot.tables].flatMap(([kind, table]) => {
          const keys = table.takeUnsaved();
          taken.push([table, keys]);
          return keys.map((key) => ({ kind, key, value: table.jsonOf(key), revision }));
        });
        await upsert<EntryRow>(trx, 'snapshot_entries', ['kind', 'key'], rows);
        if (revision % 500 === 0) {
          await trx('snapshot_entries')
            .whereNull('value')
            .where('revision', '<', revision - REVISIONS_KEPT)
            .delete();
        }
      });
    } catch (error) {
      for (const [table, keys] of taken) table.markUnsaved(keys);
      throw error;
    }
  }
}
