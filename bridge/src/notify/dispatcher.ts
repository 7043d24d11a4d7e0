import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Store } from '../store/store.ts';
import { messageOf } from '../support/errors.ts';
import type { Logger } from '../support/logger.ts';
import { type Clock, HOUR, type Instant, MINUTE, SECOND } from '../support/time.ts';
import type { Destination } from './destination.ts';
import { claimNext, type DeliveryRow, findChannelsWithWork, pruneDeliveries, settle } from './outbox.store.ts';
import { SendError } from './outcome.ts';
import type { Sender } from './sender.ts';

const LOOK_EVERY_MS = 500;
const MAX_BACK_OFF_MS = 5 * MINUTE;
const MAX_REST_MS = HOUR;
const STOP_GRACE_MS = 3 * SECOND;
/** Teams takes four requests a second. */
const TEAMS_GAP_MS = 250;

export interface DispatcherOptions {
  store: Store;
  sender: Pick<Sender, 'send'>;
  clock: Clock;
  logger: Logger;
  isLeader(): boolean;
  /** Null for a channel that is gone or turned off; an error for one that cannot be used as it is. */
  destinationOf(channelId: string): Promise<Destination | SendError | null>;
  onAttempt?(result: 'sent' | 'retried' | 'failed'): void;
}

/** 1 s, 2 s, 4 s and so on, each up to a quarter shorter so that retries spread out. */
const backOffMs = (attempts: number): number =>
  Math.min(MAX_BACK_OFF_MS, SECOND * 2 ** (attempts - 1)) * (1 - Math.random() / 4);

function resultOf(row: DeliveryRow, error: SendError | null, now: Instant): Partial<DeliveryRow> {
  if (!error) return { state: 'sent', attempted_at: now, last_error: null };
  const failure = { attempted_at: now, last_error: error.message };
  if (error.isPermanent || now >= row.expires_at) return { ...failure, state: 'failed' };
  const retryAt = now + (error.restMs ? Math.min(error.restMs, MAX_REST_MS) : backOffMs(row.attempts));
  return { ...failure, next_attempt_at: retryAt, hold_until: error.restMs === undefined ? 0 : retryAt };
}

/** Empties the outbox, with a worker for each channel so that a slow one holds up no other. */
export class Dispatcher {
  private readonly id = randomUUID();
  private readonly workers = new Map<string, Promise<void>>();
  private readonly abandon = new AbortController();
  private timer?: NodeJS.Timeout;
  private looking?: Promise<void>;
  private isStopping = false;
  private prunedAt = -Infinity;
  private lastProblem?: string;

  constructor(private readonly options: DispatcherOptions) {
    setMaxListeners(0, this.abandon.signal);
  }

  start(): void {
    this.timer = setInterval(() => void this.wake(), LOOK_EVERY_MS).unref();
  }

  /** Starts a worker for each channel that has something due. */
  wake(): Promise<void> {
    this.looking ??= this.look()
      .catch((error) => this.report(error))
      .finally(() => {
        this.looking = undefined;
      });
    return this.looking;
  }

  /** Resolves once everything that is due has had an attempt. */
  async drain(): Promise<void> {
    await this.looking;
    await Promise.all(this.workers.values());
    await this.wake();
    await Promise.all(this.workers.values());
  }

  async stop(): Promise<void> {
    this.isStopping = true;
    clearInterval(this.timer);
    const grace = setTimeout(() => this.abandon.abort(), STOP_GRACE_MS);
    await this.drain();
    clearTimeout(grace);
  }

  private get mayWork(): boolean {
    return !this.isStopping && this.options.isLeader();
  }

  private async look(): Promise<void> {
    if (!this.mayWork) return;
    const { store, clock } = this.options;
    for (const channelId of await findChannelsWithWork(store, clock())) {
      if (this.workers.has(channelId)) continue;
      const worker = this.work(channelId).catch((error) => this.report(error));
      this.workers.set(
        channelId,
        worker.finally(() => this.workers.delete(channelId)),
      );
    }
    if (clock() - this.prunedAt < HOUR) return;
    this.prunedAt = clock();
    await pruneDeliveries(store, clock());
  }

  private async work(channelId: string): Promise<void> {
    while (this.mayWork) {
      const row = await claimNext(this.options.store, channelId, this.id, this.options.clock());
      if (!row) return;
      await this.attempt(row);
      this.lastProblem = undefined;
    }
  }

  private async attempt(row: DeliveryRow): Promise<void> {
    const { store, sender, clock, logger, destinationOf, onAttempt } = this.options;
    const destination = await destinationOf(row.channel_id);
    if (!destination)
      return settle(store, row, { state: 'cancelled', last_error: 'The channel is gone or turned off' });

    const isUnusable = destination instanceof SendError;
    const error = isUnusable
      ? destination
      : await sender.send(destination, row.id, JSON.parse(row.message), this.abandon.signal);
    const result = resultOf(row, error, clock());
    await settle(store, row, result);
    onAttempt?.(error ? (result.state ? 'failed' : 'retried') : 'sent');
    if (result.state === 'failed') logger.error(`A message to channel ${row.channel_id} failed: ${error?.message}`);
    else if (error && row.attempts === 1)
      logger.warn(`A message to channel ${row.channel_id} will be tried again: ${error.message}`);
    if (!isUnusable && destination.channelType === 'TEAMS') await sleep(TEAMS_GAP_MS);
  }

  private report(error: unknown): void {
    if (messageOf(error) !== this.lastProblem) this.options.logger.error({ err: error }, 'The outbox cannot be worked');
    this.lastProblem = messageOf(error);
  }
}
