import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { CHANNEL_TYPES, label } from '../../config/settings/channels.ts';
import type { Destination } from '../../notify/destination.ts';
import { testMessage } from '../../notify/message.ts';
import { enqueue, newDelivery, owed } from '../../notify/outbox.store.ts';
import type { Sender } from '../../notify/sender.ts';
import { conflict, notFound } from '../../support/errors.ts';
import { formatInstant } from '../../support/time.ts';
import { defineRoute, Reply } from '../common/route.ts';
import { count, textParam, timestamp } from '../common/schemas.ts';
import type { Services } from '../common/services.ts';
import { type Channel, MASK, maskConfig, parseChannelConfig } from './channel.ts';
import { type ChannelDirectory, UNREADABLE } from './channel-directory.ts';
import { readChannelHealth } from './channel-health.queries.ts';

const ADMIN = { permission: 'admin', bare: true, worksUnsynced: true } as const;
const ONE = { ...ADMIN, params: z.object({ channel_id: z.string() }) };

const channelType = z.enum(CHANNEL_TYPES);
const choiceSchema = z.object({ id: z.string(), name: z.string(), channelType, enabled: z.boolean() });

const channelSchema = choiceSchema.extend({
  defaultAlerts: z.boolean(),
  workspaceId: z.string().nullable(),
  source: z.enum(['env', 'config', 'api', 'target']),
  config: z.record(z.string(), z.union([z.string(), z.array(z.string())])),
  pending: count,
  lastAttemptAt: timestamp.nullable(),
  lastError: z.string().nullable(),
});

const inputSchema = z.object({
  name: label(100),
  channelType,
  enabled: z.boolean().optional(),
  defaultAlerts: z.boolean().optional(),
  workspaceId: label(250).nullish(),
  config: z.record(z.string(), z.union([z.string(), z.array(z.string())]).nullable()),
});

/** A field that is left out or still masked keeps its value; null or an empty text removes it. */
function mergeConfig(stored: Channel['config'], given: z.output<typeof inputSchema>['config'] = {}) {
  const changes = Object.entries(given).filter(([, value]) => value !== MASK);
  const merged = Object.entries({ ...stored, ...Object.fromEntries(changes) });
  return Object.fromEntries(merged.filter(([, value]) => value));
}

export function createChannelRoutes({ store, clock }: Services, directory: ChannelDirectory, sender: Sender) {
  const listed = async () => [...(await directory.list()).values()].filter(({ source }) => source !== 'target');

  async function find(id: string): Promise<Channel> {
    const channel = await directory.find(id);
    if (!channel || channel.source === 'target') throw notFound('There is no such channel');
    return channel;
  }

  async function findEditable(id: string): Promise<Channel> {
    const channel = await find(id);
    const place = channel.source === 'env' ? 'variables' : 'watcher.yaml';
    if (channel.source !== 'api') throw conflict(`This channel is set in ${place}; change it there`);
    return channel;
  }

  async function describe(channel: Channel): Promise<z.output<typeof channelSchema>> {
    const { pending, lastAttemptAt, lastError } = await readChannelHealth(store, channel.id);
    const health = {
      pending,
      lastAttemptAt: formatInstant(lastAttemptAt),
      lastError: channel.config ? lastError : UNREADABLE,
    };
    return { ...channel, config: maskConfig(channel.config), ...health };
  }

  return [
    defineRoute({
      ...ADMIN,
      method: 'get',
      path: '/monitor/channels',
      summary: 'Channels, without their secrets',
      query: z.object({ workspaceId: textParam, channelType: channelType.optional(), enabled: z.boolean().optional() }),
      response: z.array(channelSchema),
      async handler({ query }) {
        const filters = ['workspaceId', 'channelType', 'enabled'] as const;
        const matching = (await listed()).filter((one) =>
          filters.every((key) => (query[key] ?? one[key]) === one[key]),
        );
        return Promise.all(matching.map(async ({ id }) => describe(await find(id))));
      },
    }),
    defineRoute({
      ...ADMIN,
      permission: 'write',
      method: 'get',
      path: '/monitor/channels/choices',
      summary: 'The channels that a rule may send to',
      response: z.array(choiceSchema),
      handler: async () => (await listed()).map((channel) => choiceSchema.parse(channel)),
    }),
    defineRoute({
      ...ADMIN,
      method: 'post',
      path: '/monitor/channels',
      summary: 'Add a channel',
      body: inputSchema,
      response: channelSchema,
      statuses: [201],
      refusals: [400, 409],
      async handler({
        body: { name, channelType, enabled = true, defaultAlerts = false, workspaceId = null, ...body },
      }) {
        const config = parseChannelConfig(channelType, mergeConfig(null, body.config));
        const channel: Channel = {
          id: randomUUID(),
          name,
          channelType,
          enabled,
          defaultAlerts,
          workspaceId,
          config,
          source: 'api',
        };
        await directory.save(channel);
        return new Reply(await describe(channel), 201);
      },
    }),
    defineRoute({
      ...ONE,
      method: 'get',
      path: '/monitor/channels/{channel_id}',
      summary: 'One channel, without its secrets',
      response: channelSchema,
      refusals: [404],
      handler: async ({ params }) => describe(await find(params.channel_id)),
    }),
    defineRoute({
      ...ONE,
      method: 'put',
      path: '/monitor/channels/{channel_id}',
      summary: 'Change a channel; what is left out stays',
      body: inputSchema.partial(),
      response: channelSchema,
      refusals: [400, 404, 409],
      async handler({ params, body }) {
        const before = await findEditable(params.channel_id);
        const type = body.channelType ?? before.channelType;
        const config = parseChannelConfig(
          type,
          mergeConfig(type === before.channelType ? before.config : null, body.config),
        );
        const channel = { ...before, ...body, config } as Channel;
        await directory.save(channel);
        await owed(store.db).where('channel_id', channel.id).update({ next_attempt_at: 0 });
        return describe(channel);
      },
    }),
    defineRoute({
      ...ONE,
      method: 'delete',
      path: '/monitor/channels/{channel_id}',
      summary: 'Remove a channel; messages still owed to it are cancelled',
      response: z.object({ id: z.string() }),
      refusals: [404, 409],
      async handler({ params }) {
        const { id } = await findEditable(params.channel_id);
        await directory.remove(id);
        return { id };
      },
    }),
    defineRoute({
      ...ONE,
      method: 'post',
      path: '/monitor/channels/{channel_id}/test',
      summary: 'Send a test message',
      response: z.object({ success: z.boolean(), message: z.string(), testedAt: timestamp }),
      refusals: [404],
      async handler({ params, now }) {
        const channel = await find(params.channel_id);
        const message = testMessage(now);
        const row = newDelivery(channel.id, message);
        const error = channel.config
          ? (await sender.send(channel as Destination, row.id, message))?.message
          : UNREADABLE;
        const result = { attempts: 1, attempted_at: clock(), last_error: error ?? null };
        await enqueue(store.db, [{ ...row, ...result, state: error ? 'failed' : 'sent' }]);
        return { success: !error, message: error ?? 'The test message was accepted', testedAt: formatInstant(now) };
      },
    }),
  ] as const;
}
