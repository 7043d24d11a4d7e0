import { z } from 'zod';
import type { Caller } from '../../auth/caller.ts';
import { CHANNEL_TYPES } from '../../config/settings/channels.ts';
import { MESSAGE_EVENTS } from '../../notify/message.ts';
import { DELIVERY_STATES, type DeliveryRow, retryNow } from '../../notify/outbox.store.ts';
import { conflict } from '../../support/errors.ts';
import { DAY, formatInstant } from '../../support/time.ts';
import type { ChannelBrief } from '../channels/channel-directory.ts';
import { FAILING_ATTEMPTS } from '../channels/channel-health.queries.ts';
import { countRows } from '../common/lists.ts';
import { defineRoute } from '../common/route.ts';
import { count, textParam, timestamp } from '../common/schemas.ts';
import { alertsIn, whereGiven } from './alerts.queries.ts';
import { idAnswer, MONITOR_READ, MONITOR_WRITE, paging } from './alerts.schemas.ts';
import type { AlertsContext } from './context.ts';

const deliverySchema = z.object({
  id: z.string(),
  alertId: z.string().nullable(),
  channelName: z.string(),
  channelType: z.enum(CHANNEL_TYPES).nullable(),
  event: z.enum(MESSAGE_EVENTS),
  title: z.string(),
  state: z.enum(DELIVERY_STATES),
  attempts: count,
  createdAt: timestamp,
  attemptedAt: timestamp.nullable(),
  nextAttemptAt: timestamp.nullable(),
  lastError: z.string().nullable().describe('For administrators'),
});

/** A target's name can be someone's address, which is for administrators. */
export function channelNameFor(channel: ChannelBrief | undefined, { isAdmin }: Pick<Caller, 'isAdmin'>): string {
  if (!channel) return 'a removed channel';
  return channel.source === 'target' && !isAdmin ? `${channel.channelType} target` : channel.name;
}

export function createDeliveryRoutes({ store, channels }: AlertsContext) {
  return [
    defineRoute({
      ...MONITOR_READ,
      path: '/monitor/deliveries',
      summary: 'The delivery log, the newest first',
      query: z.object({ state: z.enum(DELIVERY_STATES).optional(), channelId: textParam, ...paging }),
      response: z.object({
        deliveries: z.array(deliverySchema),
        total: count,
        failing: count.describe('Those that keep failing, or were given up on in the last 24 hours'),
      }),
      async handler({ query: { state, channelId, limit, offset }, scope, caller, now }) {
        const alerts = await alertsIn(store, scope);
        const visible = () =>
          scope.isAll
            ? store.reader('deliveries')
            : store.reader('deliveries').whereIn('alert_id', alerts().select('id'));
        const matching = () => whereGiven(visible(), { state, channel_id: channelId });
        const troubled = visible().whereRaw(
          "((state = 'pending' and attempts >= ?) or (state = 'failed' and event <> 'test' and attempted_at >= ?))",
          [FAILING_ATTEMPTS, now - DAY],
        );
        const [rows, total, failing, directory] = await Promise.all([
          matching().orderBy('seq', 'desc').limit(limit).offset(offset) as Promise<DeliveryRow[]>,
          countRows(matching()),
          countRows(troubled),
          channels.directory.list(),
        ]);
        const deliveries = rows.map((row) => ({
          id: row.id,
          alertId: row.alert_id,
          channelName: channelNameFor(directory.get(row.channel_id), caller),
          channelType: directory.get(row.channel_id)?.channelType ?? null,
          event: row.event,
          title: row.title,
          state: row.state,
          attempts: row.attempts,
          createdAt: formatInstant(row.created_at),
          attemptedAt: formatInstant(row.attempted_at),
          nextAttemptAt: formatInstant(row.state === 'pending' ? Math.max(now, row.next_attempt_at) : null),
          lastError: caller.isAdmin ? row.last_error : null,
        }));
        return { deliveries, total, failing };
      },
    }),
    defineRoute({
      ...MONITOR_WRITE,
      permission: 'admin',
      path: '/monitor/deliveries/{delivery_id}/retry',
      summary: 'Try a failed or waiting delivery again now, under the same id',
      params: z.object({ delivery_id: z.string() }),
      response: idAnswer,
      refusals: [409],
      async handler({ params: { delivery_id: id }, now }) {
        if (!(await retryNow(store, id, now))) throw conflict('No delivery with this id has failed or is waiting');
        void channels.dispatcher.wake();
        return { id };
      },
    }),
  ] as const;
}
