import { z } from 'zod';
import { defineGroup, section, variable } from '../setting.ts';
import { baseUrl, decimal, httpUrl, listOf, text } from '../value-types.ts';

export const CHANNEL_TYPES = ['EMAIL', 'SLACK', 'PAGERDUTY', 'WEBHOOK', 'TEAMS'] as const;
export type ChannelType = (typeof CHANNEL_TYPES)[number];

/** The ids of the channels that variables set up. */
export const VARIABLE_CHANNEL_IDS = ['slack', 'email', 'pagerduty'] as const;

/** One line of text, as a name is. */
export const label = (max: number) =>
  z
    .string()
    .trim()
    .min(1)
    .max(max)
    .refine((line) => !/[\p{Cc}\p{Cs}]/u.test(line), 'expected one line of text');

export const slug = z.string().regex(/^[A-Za-z0-9][\w.-]{0,63}$/, 'expected up to 64 letters, digits, dots and dashes');
export const webUrl = z.url({ protocol: /^https?$/, error: 'expected an http:// or https:// URL' }).max(4000);

const token = z
  .string()
  .trim()
  .regex(/^[!-~]{1,500}$/, 'expected a key without spaces');
const address = z.email({ pattern: z.regexes.html5Email, error: 'expected an email address' });

export const CHANNEL_CONFIGS = {
  EMAIL: z.strictObject({ recipients: z.array(address).min(1).max(100) }),
  SLACK: z
    .strictObject({
      webhookUrl: webUrl.optional(),
      channel: label(100).optional().describe('Where the bot posts, without a webhook'),
      token: token.optional().describe('A bot token; `SLACK_TOKEN` unless given'),
    })
    .refine(({ webhookUrl, channel }) => webhookUrl || channel, 'give a webhookUrl, or a channel for the bot'),
  PAGERDUTY: z.strictObject({ routingKey: token }),
  WEBHOOK: z.strictObject({
    url: webUrl,
    secret: label(500)
      .refine((secret) => !/^whsec_(?![A-Za-z0-9+/]+=*$)/.test(secret), 'expected base64 after whsec_')
      .optional()
      .describe('Signs each request'),
  }),
  TEAMS: z.strictObject({ webhookUrl: webUrl }),
};

export type ChannelTarget = {
  [Type in ChannelType]: { channelType: Type; config: z.output<(typeof CHANNEL_CONFIGS)[Type]> };
}[ChannelType];

const entryOf = <Type extends ChannelType>(type: Type) =>
  z.strictObject({
    id: slug.describe('What rules call it'),
    name: label(100).optional(),
    channelType: z.literal(type),
    enabled: z.boolean().default(true),
    defaultAlerts: z.boolean().default(false).describe('It gets the alerts of the built-in rules'),
    config: CHANNEL_CONFIGS[type],
  });

const entry = z.discriminatedUnion('channelType', [
  entryOf('EMAIL'),
  entryOf('SLACK'),
  entryOf('PAGERDUTY'),
  entryOf('WEBHOOK'),
  entryOf('TEAMS'),
]);

export const channels = defineGroup({
  title: 'Channels',
  notes: 'See [Channels](channels.md).',
  settings: {
    slackApiUrl: variable('SLACK_API_URL', baseUrl, {
      default: 'https://slack.com/api',
      description: "Slack's Web API, for bot tokens.",
    }),
    pagerdutyEventsUrl: variable('PAGERDUTY_EVENTS_URL', httpUrl, {
      default: 'https://events.pagerduty.com/v2/enqueue',
      description: "PagerDuty's Events API. Accounts in the EU use `events.eu.pagerduty.com`.",
    }),
    timeoutSeconds: variable('DELIVERY_TIMEOUT_SECONDS', decimal(0.1, 300), {
      default: '30',
      description: 'How long one attempt to send may take.',
    }),
    encryptionKeys: variable('ENCRYPTION_KEYS', listOf(text), {
      default: '',
      description:
        "Encrypt channels' secrets in the store. The first is used; list old ones after it while you rotate.",
      secret: true,
    }),
    deadManUrl: variable('DEAD_MAN_URL', httpUrl, {
      description: 'Requested while alerts are being evaluated, so that another service notices when that stops.',
      secret: true,
    }),
    deadManIntervalSeconds: variable('DEAD_MAN_INTERVAL_SECONDS', decimal(1), {
      default: '60',
      description: 'The pause between two such requests.',
    }),
    entries: section('channels', z.array(entry).default([]), {
      description: 'Named destinations for alerts.',
      example: `channels:
  - id: data-team
    channelType: SLACK
    defaultAlerts: true
    config:
      channel: "#data-alerts"
  - id: finance
    channelType: EMAIL
    config:
      recipients: [finance@example.com]
`,
    }),
  },
  build(values, { problem }) {
    const seen = new Set<string>();
    for (const { id } of values.entries) {
      if (seen.has(id)) problem('entries', `two channels have the id ${id}`);
      if (VARIABLE_CHANNEL_IDS.some((taken) => taken === id))
        problem('entries', `the id ${id} belongs to the channel that variables set up; choose another`);
      seen.add(id);
    }
    return values;
  },
});
