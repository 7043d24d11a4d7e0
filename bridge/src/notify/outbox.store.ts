import { randomUUID } from 'node:crypto';
import type { Knex } from 'knex';
import type { Store } from '../store/store.ts';
import { chunks } from '../support/collections.ts';
import { DAY, type Instant } from '../support/time.ts';
import { type Message, type MessageEvent, oneLine } from './message.ts';

/** Long enough to outlast a weekend's outage of a receiver. */
const GIVE_UP_AFTER_MS = 3 * DAY;
const KEPT_MS = 30 * DAY;
const ROWS_PER_INSERT = 100;

export const DELIVERY_STATES = ['pending', 'sent', 'failed', 'cancelled'] as const;

export interface DeliveryRow {
  seq: number;
  id: string;
  channel_id: string;
  /** A channel's messages of one thread go out in order. One without a thread waits for all before it. */
  thread: string | null;
  alert_id: string | null;
  rule_id: string | null;
  event: MessageEvent;
  title: string;
  message: string;
  state: (typeof DELIVERY_STATES)[number];
  attempts: number;
  /** Who is sending it right now. */
  claimed_by: string | null;
  created_at: Instant;
  next_attempt_at: Instant;
  /** Until then the receiver wants nothing on this channel. */
  hold_until: Instant;
  expires_at: Instant;
  attempted_at: Instant | null;
  last_error: string | null;
}

export type NewDelivery = Omit<DeliveryRow, 'seq'>;

export function newDelivery(
  channelId: string,
  message: Message,
  about: Partial<Pick<DeliveryRow, 'thread' | 'alert_id' | 'rule_id'>> = {},
): NewDelivery {
  return {
    id: randomUUID(),
    channel_id: channelId,
    thread: null,
    alert_id: null,
    rule_id: null,
    ...about,
    event: message.event,
    title: oneLine(message.title),
    message: JSON.stringify(message),
    state: 'pending',
    attempts: 0,
    claimed_by: null,
    created_at: message.at,
    next_attempt_at: 0,
    hold_until: 0,
    expires_at: message.at + GIVE_UP_AFTER_MS,
    attempted_at: null,
    last_error: null,
  };
}

/** Call it in the transaction that makes the change which the messages tell of. */
export async function enqueue(trx: Knex, deliveries: NewDelivery[]): Promise<void> {
  for (const batch of chunks(deliveries, ROWS_PER_INSERT)) await trx('deliveries').insert(batch);
}

/** The state is a literal, or the partial indexes would go unused. */
export const owed = (db: Knex): Knex.QueryBuilder => db('deliveries').whereRaw("state = 'pending'");

export function findChannelsWithWork({ reader }: Store, now: Instant): Promise<string[]> {
  return owed(reader)
    .groupBy('channel_id')
    .havingRaw('min(next_attempt_at) <= ? and max(hold_until) <= ?', [now, now])
    .pluck('channel_id');
}

/** Takes the channel's next delivery, or one that a bridge which no longer leads had taken. */
export async function claimNext(
  { db, reader }: Store,
  channelId: string,
  claimant: string,
  now: Instant,
): Promise<DeliveryRow | undefined> {
  const earlier =
    "select 1 from deliveries e where e.state = 'pending' and e.channel_id = deliveries.channel_id and e.seq < deliveries.seq";
  const next: DeliveryRow | undefined = await owed(reader)
    .where('channel_id', channelId)
    .where('next_attempt_at', '<=', now)
    .whereRaw(`not exists (${earlier} and e.thread = deliveries.thread)`)
    .whereRaw(`(thread is not null or not exists (${earlier}))`)
    .whereNotExists(owed(reader).where('channel_id', channelId).where('hold_until', '>', now))
    .orderBy('seq')
    .first();
  if (!next) return undefined;
  const claim = { claimed_by: claimant, attempts: next.attempts + 1 };
  const won = await owed(db).where({ seq: next.seq, attempts: next.attempts }).update(claim);
  return won ? { ...next, ...claim } : undefined;
}

export async function settle({ db }: Store, claimed: DeliveryRow, result: Partial<DeliveryRow>): Promise<void> {
  const row = owed(db).where({ seq: claimed.seq });
  // That it arrived is true whoever holds the claim by now.
  if (result.state !== 'sent') row.where({ attempts: claimed.attempts });
  await row.update({ ...result, claimed_by: null });
}

/** False unless it had failed or was waiting for its next attempt. */
export async function retryNow({ db }: Store, id: string, now: Instant): Promise<boolean> {
  const changed = await db('deliveries')
    .where({ id })
    .whereIn('state', ['pending', 'failed'])
    .update({ state: 'pending', next_attempt_at: 0, expires_at: now + GIVE_UP_AFTER_MS });
  return changed > 0;
}

export async function pruneDeliveries({ db }: Store, now: Instant): Promise<void> {
  await db('deliveries')
    .whereIn('state', ['sent', 'failed', 'cancelled'])
    .where('created_at', '<', now - KEPT_MS)
    .delete();
}
