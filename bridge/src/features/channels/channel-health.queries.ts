import { Counter, Gauge } from 'prom-client';
import { type DeliveryRow, owed } from '../../notify/outbox.store.ts';
import type { Store } from '../../store/store.ts';
import { DAY, type Instant, SECOND } from '../../support/time.ts';
import { countRows } from '../common/lists.ts';
import type { Services } from '../common/services.ts';

/** A delivery "keeps failing" from this many attempts on. */
export const FAILING_ATTEMPTS = 3;

export async function readChannelHealth({ reader }: Store, channelId: string) {
  const [pending, last] = await Promise.all([
    countRows(owed(reader).where('channel_id', channelId)),
    reader<DeliveryRow>('deliveries')
      .where('channel_id', channelId)
      .whereNotNull('attempted_at')
      .orderBy([
        { column: 'attempted_at', order: 'desc' },
        { column: 'seq', order: 'desc' },
      ])
      .first('attempted_at', 'last_error'),
  ]);
  return { pending, lastAttemptAt: last?.attempted_at ?? null, lastError: last?.last_error ?? null };
}

/** Returns the counter of attempts. The gauges come from the store, so every bridge reports the same. */
export function addDeliveryMeters({ store: { reader }, meters, config, clock }: Services): Counter<'result'> {
  const common = (name: string, help: string) => ({
    name: `${config.metrics.prometheusPrefix}_${name}`,
    help,
    registers: [meters],
  });
  const gauge = (name: string, help: string, read: (now: Instant) => Promise<number>) =>
    new Gauge({
      ...common(name, help),
      async collect() {
        this.set(await read(clock()).catch(() => Number.NaN));
      },
    });

  gauge('deliveries_pending', 'Messages waiting in the outbox', () => countRows(owed(reader)));
  gauge('deliveries_failing', `Waiting messages that have failed ${FAILING_ATTEMPTS} times or more`, () =>
    countRows(owed(reader).where('attempts', '>=', FAILING_ATTEMPTS)),
  );
  gauge('deliveries_failed_24h', 'Messages given up on in the last 24 hours', (now) =>
    countRows(
      reader('deliveries')
        .where('state', 'failed')
        .whereNot('event', 'test')
        .where('attempted_at', '>=', now - DAY),
    ),
  );
  gauge('deliveries_oldest_pending_seconds', 'Age of the oldest waiting message', async (now) => {
    const row: { oldest: Instant | null } | undefined = await owed(reader).min('created_at as oldest').first();
    return (now - (row?.oldest ?? now)) / SECOND;
  });
  return new Counter({ ...common('delivery_attempts_total', 'Attempts to send, by result'), labelNames: ['result'] });
}
