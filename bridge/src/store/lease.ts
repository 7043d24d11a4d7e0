import { randomUUID } from 'node:crypto';
import { readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import type { Knex } from 'knex';
import { SECOND } from '../support/time.ts';
import type { Store } from './store.ts';

const LEASE_MS = 15 * SECOND;
/** The holder stops acting this long before anyone else may start. */
const SAFETY_MARGIN_MS = 3 * SECOND;
export const LEASE_RENEWAL_MS = 3 * SECOND;

/** A bridge that is further behind than this many commits reads the whole snapshot again. */
export const REVISIONS_KEPT = 5000;

/** Holders in this process, whose process id therefore says nothing about them. */
const liveHolders = new Set<string>();

/** Where process ids mean the same: one host, and on Linux one PID namespace. */
function processSpace(): string {
  try {
    return `${hostname()}/${readlinkSync('/proc/self/ns/pid')}`;
  } catch {
    return hostname();
  }
}

function isGone(holder: string): boolean {
  const [space, pid] = holder.split(' ');
  if (space !== processSpace()) return false;
  if (Number(pid) === process.pid) return !liveHolders.has(holder);
  try {
    process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}

/** Ends the current term, and moves the revision so far that every bridge reads the whole store again. */
export async function revokeLease(trx: Knex.Transaction, revisionsAhead: number): Promise<void> {
  await trx('lease').update({ holder: '', expires_at: 0 }).increment({ term: 1, revision: revisionsAhead });
}

export class LeaseLostError extends Error {
  constructor() {
    super('Another bridge has taken over the sync');
  }
}

/** Picks the one bridge, of those that share a store, that syncs and acts. Expiry is by the store's clock, not theirs. */
export class Lease {
  private readonly holder = `${processSpace()} ${process.pid} ${randomUUID()}`;
  private heldUntil = 0;
  /** Rises whenever the lease changes hands, so a holder can tell that somebody else had it in between. */
  term = 0;
  /** The term for which the holder has caught up with the store. Only then may it write. */
  adoptedTerm: number | null = null;

  constructor(private readonly store: Store) {
    liveHolders.add(this.holder);
  }

  get isHeld(): boolean {
    return performance.now() < this.heldUntil;
  }

  /** Renews the lease, or takes it if it has lapsed or its holder's process is gone. */
  async claim(): Promise<void> {
    const { db, reader, dialect } = this.store;
    const askedAt = performance.now();
    const now = dialect === 'postgres' ? 'extract(epoch from clock_timestamp()) * 1000' : "unixepoch('subsec') * 1000";
    const current: { holder: string; lapsed: unknown } = await reader('lease').first(
      'holder',
      db.raw(`expires_at < ${now} as lapsed`),
    );
    const isOurs = current.holder === this.holder;
    const isAbandoned = !isOurs && isGone(current.holder);
    if (!isOurs && !isAbandoned && !current.lapsed) {
      this.heldUntil = 0;
      return;
    }

    const update = db('lease').where({ holder: current.holder });
    if (!isOurs && !isAbandoned) update.whereRaw(`expires_at < ${now}`);
    const [won]: { term: number }[] = await update
      .update({
        holder: this.holder,
        expires_at: db.raw(`${now} + ${LEASE_MS}`),
        term: db.raw(`term + ${Number(!isOurs)}`),
      })
      .returning('term');
    this.heldUntil = won ? askedAt + LEASE_MS - SAFETY_MARGIN_MS : 0;
    this.term = won?.term ?? this.term;
  }

  /**
   * Makes a transaction the holder's, or fails it: a bridge that was frozen must not write what it read long ago. The row
   * lock also orders commits, so the revision that it returns is safe for others to follow.
   */
  async fence(trx: Knex.Transaction): Promise<number> {
    const [row]: { revision: number }[] = await trx('lease')
      .where({ holder: this.holder, term: this.adoptedTerm ?? -1 })
      .increment('revision', 1)
      .returning('revision');
    if (row) return row.revision;
    this.heldUntil = 0;
    throw new LeaseLostError();
  }

  async readRevision(): Promise<number> {
    const row: { revision: number } = await this.store.reader('lease').first('revision');
    return row.revision;
  }

  async release(): Promise<void> {
    this.heldUntil = 0;
    liveHolders.delete(this.holder);
    await this.store.db('lease').where({ holder: this.holder }).update({ holder: '', expires_at: 0 });
  }
}
