import type { Knex } from 'knex';
import { oneLine } from '../../../notify/message.ts';
import { enqueue } from '../../../notify/outbox.store.ts';
import { upsert } from '../../../store/sql.ts';
import type { Store } from '../../../store/store.ts';
import { chunks } from '../../../support/collections.ts';
import { conflict } from '../../../support/errors.ts';
import type { Clock, Instant } from '../../../support/time.ts';
import type { Alert } from '../alert.ts';
import { Book, Changes, type Notice } from './book.ts';

const MAX_TRIES = 8;
const ROWS_PER_INSERT = 100;

/** The record is the alert; the other columns are for finding it. */
function toRow(alert: Alert) {
  return {
    id: alert.id,
    incident_id: alert.incidentId,
    rule_id: alert.ruleId,
    rule_type: alert.ruleType,
    dag_id: alert.dagId,
    audience: alert.dagId === null && alert.audience ? JSON.stringify(alert.audience) : null,
    status: alert.status,
    severity: alert.severity,
    category: alert.category,
    title: Buffer.from(oneLine(alert.title)).toString(),
    is_root: Number(alert.isRoot),
    is_deleted: Number(alert.isDeleted ?? false),
    fired_at: alert.firedAt,
    resolved_at: alert.resolvedAt ?? null,
    ended_at: alert.endedAt ?? null,
    revision: alert.revision,
    record: JSON.stringify(alert),
  };
}

export async function readAlerts(query: Knex.QueryBuilder): Promise<Alert[]> {
  const rows: { record: string; is_deleted: number }[] = await query.select('record', 'is_deleted');
  return rows.map(({ record, is_deleted }) => ({ ...JSON.parse(record), isDeleted: is_deleted === 1 }));
}

export async function readRevision({ reader }: Store): Promise<number> {
  const state: { revision: number } = await reader('alert_state').first('revision');
  return state.revision;
}

/**
 * The only writer of alerts. A change is worked out on the book and saved, with the messages it causes, in one
 * transaction that holds only if no other bridge has written in between. Otherwise it is worked out again.
 */
export class Ledger {
  private book?: Book;
  private turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
    /** How long an ended alert is remembered. */
    private readonly memoryMs: number,
    private readonly onSaved: (changes: Changes) => void,
  ) {}

  /** `work` may run more than once. */
  change<T>(work: (book: Book) => T | Promise<T>): Promise<T> {
    const result = this.turn.then(() => this.attempt(work));
    this.turn = result.catch(() => {});
    return result;
  }

  private async attempt<T>(work: (book: Book) => T | Promise<T>): Promise<T> {
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const book = await this.take();
      const result = await work(book);
      const { changes } = book;
      if (!changes.isEmpty && !(await this.save(book))) continue;
      book.changes = new Changes();
      book.forget(this.clock() - this.memoryMs);
      if (!changes.outdatesBook) this.book = book;
      this.onSaved(changes);
      return result;
    }
    throw conflict('Other bridges keep changing the alerts; try again');
  }

  /** The book is put back only once it is saved, so a failure leaves nothing half done in memory. */
  private async take(): Promise<Book> {
    const { reader } = this.store;
    const kept = this.book;
    this.book = undefined;
    const state: { revision: number; started_at: Instant | null } = await reader('alert_state').first();
    if (kept?.revision === state.revision) return kept;

    const current = reader('alerts')
      .select('incident_id')
      .whereNull('ended_at')
      .orWhere('ended_at', '>=', this.clock() - this.memoryMs)
      .union(reader('alert_notices').select('incident_id'));
    const alerts = await readAlerts(reader('alerts').whereIn('incident_id', current).orderBy('fired_at'));
    const notices = await reader('alert_notices').pluck<string[]>('record');
    return new Book(
      state.revision,
      state.started_at,
      alerts,
      notices.map((text): Notice => JSON.parse(text)),
    );
  }

  private async save(book: Book): Promise<boolean> {
    const { alerts, news, notices, closedNotices, timeline, deliveries, writes } = book.changes;
    const before = book.revision;
    // Microseconds rather than a count, since a stream's ids would otherwise tell how busy other teams are.
    book.revision = Math.max(before + 1, Math.floor(this.clock()) * 1000);
    for (const alert of news) alert.revision = ++book.revision;

    const keyOf = ({ incidentId, channelId }: Notice) => ({ incident_id: incidentId, channel_id: channelId });
    return this.store.db.transaction(async (trx) => {
      if (!(await trx('alert_state').where({ revision: before }).update({ revision: book.revision }))) return false;
      await upsert(trx, 'alerts', ['id'], Array.from(alerts, toRow));
      const noticeRows = Array.from(notices, (notice) => ({ ...keyOf(notice), record: JSON.stringify(notice) }));
      await upsert(trx, 'alert_notices', ['incident_id', 'channel_id'], noticeRows);
      for (const notice of closedNotices) await trx('alert_notices').where(keyOf(notice)).delete();
      for (const rows of chunks(timeline, ROWS_PER_INSERT)) await trx('alert_timeline').insert(rows);
      await enqueue(trx, deliveries);
      for (const write of writes) await write(trx);
      return true;
    });
  }
}
