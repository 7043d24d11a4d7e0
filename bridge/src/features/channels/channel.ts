import type { Config } from '../../config/config.ts';
import { CHANNEL_CONFIGS, type ChannelTarget, type ChannelType } from '../../config/settings/channels.ts';
import { hostOf, isForbiddenAddress } from '../../notify/address-guard.ts';
import { badRequest } from '../../support/errors.ts';

export interface Channel {
  id: string;
  name: string;
  channelType: ChannelType;
  enabled: boolean;
  defaultAlerts: boolean;
  workspaceId: string | null;
  /** A `target` is a destination written into a rule or a finding, which is not listed. */
  source: 'env' | 'config' | 'api' | 'target';
  /** Null when no key decrypts it. */
  config: ChannelTarget['config'] | null;
}

/** Stands for a secret in answers. Sent back as it is, it keeps the stored secret. */
export const MASK = '********';

const OPEN_FIELDS = ['recipients', 'channel'];

export function maskConfig(config: Channel['config']): Record<string, string | string[]> {
  return Object.fromEntries(
    Object.entries(config ?? {}).flatMap(([name, value]) =>
      value ? [[name, OPEN_FIELDS.includes(name) ? value : MASK]] : [],
    ),
  );
}

export function parseChannelConfig(channelType: ChannelType, given: unknown): ChannelTarget['config'] {
  const { data, error } = CHANNEL_CONFIGS[channelType].safeParse(given);
  if (!data) {
    const problems = error?.issues.map(({ path, message }) => `${['config', ...path].join('.')}: ${message}`);
    throw badRequest(`This is not a valid ${channelType} channel. ${problems?.join('; ')}`);
  }
  const url = 'url' in data ? data.url : 'webhookUrl' in data ? data.webhookUrl : undefined;
  if (url && isForbiddenAddress(hostOf(new URL(url))))
    throw badRequest('The address is link-local, which Watcher never contacts');
  return data;
}

export function configOfTarget(channelType: ChannelType, target: string): ChannelTarget['config'] {
  const configs = {
    EMAIL: { recipients: target.split(/[,;\s]+/).filter(Boolean) },
    SLACK: /^https?:/i.test(target) ? { webhookUrl: target } : { channel: target },
    PAGERDUTY: { routingKey: target },
    WEBHOOK: { url: target },
    TEAMS: { webhookUrl: target },
  };
  return parseChannelConfig(channelType, configs[channelType]);
}

export const maskTarget = (channelType: ChannelType, target: string): string =>
  channelType === 'EMAIL' || (channelType === 'SLACK' && !/^https?:/i.test(target)) ? target : MASK;

/** The channels of variables and of watcher.yaml. */
export function configuredChannels({ alerting, channels }: Pick<Config, 'alerting' | 'channels'>): Channel[] {
  const { slackWebhookUrl, slackToken, slackChannel, smtpHost, emailEnabled, emailRecipients } = alerting;
  const { pagerdutyRoutingKey: routingKey } = alerting;
  const fromVariables: [name: string, ChannelType, Channel['config']][] = [
    [
      'Slack',
      'SLACK',
      slackWebhookUrl ? { webhookUrl: slackWebhookUrl } : slackToken ? { channel: slackChannel } : null,
    ],
    ['Email', 'EMAIL', smtpHost && emailEnabled !== false ? { recipients: emailRecipients } : null],
    ['PagerDuty', 'PAGERDUTY', routingKey ? { routingKey } : null],
  ];
  return [
    ...fromVariables.flatMap(([name, channelType, config]): Channel[] => {
      // A mail server may be set only for the addresses that rules name.
      const defaultAlerts = channelType !== 'EMAIL' || emailRecipients.length > 0;
      const id = channelType.toLowerCase();
      return config
        ? [{ id, name, channelType, config, defaultAlerts, enabled: true, workspaceId: null, source: 'env' }]
        : [];
    }),
    ...channels.entries.map(
      (entry): Channel => ({ ...entry, name: entry.name ?? entry.id, workspaceId: null, source: 'config' }),
    ),
  ];
}
