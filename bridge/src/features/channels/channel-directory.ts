import { hash } from 'node:crypto';
import type { Config } from '../../config/config.ts';
import type { Recipient } from '../../config/settings/rules.ts';
import type { Destination } from '../../notify/destination.ts';
import { owed } from '../../notify/outbox.store.ts';
import { SendError } from '../../notify/outcome.ts';
import { badRequest } from '../../support/errors.ts';
import { DAY, HOUR, type Instant } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import { type Channel, configOfTarget, configuredChannels, maskTarget } from './channel.ts';
import { SecretBox } from './secret-box.ts';

export const UNREADABLE =
  "The channel's secrets cannot be decrypted. Put the old key back in AIRFLOW_WATCHER_ENCRYPTION_KEYS, or enter them again";

interface ChannelRow {
  id: string;
  name: string;
  channel_type: Channel['channelType'];
  enabled: number;
  default_alerts: number;
  is_listed: number;
  workspace_id: string | null;
  sealed_config: string;
  updated_at: Instant;
}

/** What routing needs to know of a channel, which takes no decrypting. */
export type ChannelBrief = Omit<Channel, 'config'>;

function toBrief(row: ChannelRow): ChannelBrief {
  return {
    id: row.id,
    name: row.name,
    channelType: row.channel_type,
    enabled: row.enabled === 1,
    defaultAlerts: row.default_alerts === 1,
    workspaceId: row.workspace_id,
    source: row.is_listed ? 'api' : 'target',
  };
}

type DirectoryServices = Pick<Services, 'store' | 'clock'> & {
  config: Pick<Config, 'alerting' | 'channels' | 'store' | 'access'>;
  logger: { error(message: string): void };
};

/** Every channel, wherever it was set up. */
export class ChannelDirectory {
  private readonly configured: Channel[];
  private readonly box: SecretBox;
  private readonly targetsSavedAt = new Map<string, Instant>();

  constructor(private readonly services: DirectoryServices) {
    this.configured = configuredChannels(services.config);
    this.box = new SecretBox(services.config);
  }

  async list(): Promise<Map<string, ChannelBrief>> {
    const rows: ChannelRow[] = await this.services.store.reader('channels').orderBy(['name', 'id']);
    const configured = this.configured.map(({ config: _secret, ...brief }) => brief);
    return new Map([...configured, ...rows.map(toBrief)].map((channel) => [channel.id, channel]));
  }

  async find(id: string): Promise<Channel | undefined> {
    const configured = this.configured.find((channel) => channel.id === id);
    if (configured) return configured;
    const row: ChannelRow | undefined = await this.services.store.reader('channels').where({ id }).first();
    return row && { ...toBrief(row), config: this.box.open<Channel['config']>(id, row.sealed_config)?.value ?? null };
  }

  async destinationOf(id: string): Promise<Destination | SendError | null> {
    const channel = await this.find(id);
    if (!channel?.enabled) return null;
    return channel.config ? (channel as Destination) : new SendError(UNREADABLE, false);
  }

  async save(channel: Channel): Promise<void> {
    const { store, clock } = this.services;
    const row: ChannelRow = {
      id: channel.id,
      name: channel.name,
      channel_type: channel.channelType,
      enabled: Number(channel.enabled),
      default_alerts: Number(channel.defaultAlerts),
      is_listed: Number(channel.source === 'api'),
      workspace_id: channel.workspaceId,
      sealed_config: this.box.seal(channel.id, channel.config),
      updated_at: clock(),
    };
    await store.db('channels').insert(row).onConflict('id').merge();
  }

  async remove(id: string): Promise<void> {
    await this.services.store.db('channels').where({ id }).delete();
  }

  /** Gives a recipient its channel's id. A target becomes an unlisted channel, so that its secret is kept like any other. */
  async resolve({ channelId, channel, target }: Recipient): Promise<Recipient & { channelId: string }> {
    if (channelId || !channel)
      return { channelId: channelId ?? '', channel, target: target && maskTarget(channel ?? 'WEBHOOK', target) };
    if (!target) {
      if (channel === 'WEBHOOK' || channel === 'TEAMS')
        throw badRequest(`A ${channel} recipient needs a URL as its target`);
      return { channelId: channel.toLowerCase(), channel };
    }
    const id = `target-${hash('sha256', `${channel} ${target}`).slice(0, 24)}`;
    const shown = maskTarget(channel, target);
    const now = this.services.clock();
    if (now - (this.targetsSavedAt.get(id) ?? -Infinity) >= HOUR) {
      const config = configOfTarget(channel, target);
      const name = shown === target ? target : `${channel} target`;
      const flags = { enabled: true, defaultAlerts: false, workspaceId: null };
      await this.save({ id, name, channelType: channel, config, source: 'target', ...flags });
      this.targetsSavedAt.set(id, now);
    }
    return { channelId: id, channel, target: shown };
  }

  /** Forgets the targets that nothing has named for a day, that are not `inUse`, and that are owed no message. */
  async pruneTargets(inUse: string[], now: Instant): Promise<void> {
    const { db } = this.services.store;
    await db('channels')
      .where('is_listed', 0)
      .where('updated_at', '<', now - DAY)
      .whereNotIn('id', inUse)
      .whereNotIn('id', owed(db).select('channel_id'))
      .whereNotIn('id', db('alert_notices').select('channel_id'))
      .delete();
  }

  /** Moves secrets to the first key, so that older ones can be dropped after one start. */
  async reseal(): Promise<void> {
    const { store, logger } = this.services;
    for (const { id, name, sealed_config } of (await store.reader('channels')) as ChannelRow[]) {
      const opened = this.box.open(id, sealed_config);
      if (!opened) logger.error(`Channel ${name}: ${UNREADABLE}`);
      else if (opened.isKeyOld)
        await store
          .db('channels')
          .where({ id, sealed_config })
          .update({ sealed_config: this.box.seal(id, opened.value) });
    }
  }
}
