import { z } from 'zod';
import { defineGroup, section, variable } from '../setting.ts';
import { boolean, decimal, integer, listOf, text, valueType } from '../value-types.ts';
import { CHANNEL_TYPES, label, slug, webUrl } from './channels.ts';

export const RULE_TYPES = [
  'PIPELINE_FAILURE',
  'SLA_BREACH',
  'DATA_QUALITY',
  'ROW_COUNT_ANOMALY',
  'CONNECTION_DOWN',
  'RESOURCE_THRESHOLD',
] as const;

export const OPERATORS = [
  'GREATER_THAN',
  'GREATER_THAN_OR_EQUAL',
  'LESS_THAN',
  'LESS_THAN_OR_EQUAL',
  'EQUAL',
  'NOT_EQUAL',
] as const;

export const SEVERITIES = ['CRITICAL', 'WARNING', 'INFO'] as const;

const WEEK_MINUTES = 10_080;
const minutes = z.int().min(1).max(WEEK_MINUTES);
const names = z.array(label(250)).max(500);
// Each further star multiplies the time that a match can take.
const GLOB = /^[\p{L}\p{N}_.?-]*(\*[\p{L}\p{N}_.?-]*){0,3}$/u;
const glob = label(250).refine((pattern) => GLOB.test(pattern), 'expected a DAG id with ? and up to three *');

export const selectorSchema = z.strictObject({
  dagIds: names.optional(),
  globs: z.array(glob).max(50).optional().describe('Such as `sales_*`'),
  tags: names.optional(),
  owners: names.optional(),
});

const recipientSchema = z
  .strictObject({
    channelId: label(100).optional(),
    channel: z.enum(CHANNEL_TYPES).optional(),
    target: label(4000).optional().describe('Email addresses, a Slack channel, a URL or a routing key'),
  })
  .refine(({ channelId, channel }) => channelId || channel, 'give a channelId, or a channel and a target');

const recipients = z.array(recipientSchema).max(20);

export const ruleFields = {
  name: label(200),
  type: z.enum(RULE_TYPES),
  enabled: z.boolean().default(true),
  kinds: z.array(label(50)).max(30).nullish().describe('Narrows the type to some kinds of problem'),
  condition: z
    .strictObject({
      metric: label(100).nullish(),
      operator: z.enum(OPERATORS).nullish(),
      threshold: z.number().nullish(),
      windowMinutes: z.int().min(0).max(WEEK_MINUTES).nullish(),
      consecutiveFailures: z.int().min(0).max(100).nullish(),
    })
    .default({}),
  selector: selectorSchema.default({}).describe('A DAG must match each list that is given; ids and globs count as one'),
  severity: z.enum(SEVERITIES).nullish().describe("The problem's own unless given"),
  recipients: recipients.default([]),
  repeatMinutes: minutes.nullish().describe('Reminds this often until someone acknowledges'),
  escalation: z.strictObject({ afterMinutes: minutes, recipients: recipients.min(1) }).nullish(),
  runbookUrl: webUrl.nullish(),
};

export const windowFields = {
  name: label(200),
  cron: label(200).describe('When each window opens'),
  durationMinutes: minutes,
  timeZone: label(100).default('UTC'),
  selector: selectorSchema.default({}),
};

export type RuleType = (typeof RULE_TYPES)[number];
export type Operator = (typeof OPERATORS)[number];
export type AlertSeverity = (typeof SEVERITIES)[number];
export type Selector = z.output<typeof selectorSchema>;
export type Recipient = z.output<typeof recipientSchema>;
export type RuleSpec = z.output<z.ZodObject<typeof ruleFields>>;

const timeOfDay = valueType('a time such as 08:00', z.string().regex(/^([01]?\d|2[0-3]):[0-5]\d$/));

export const rules = defineGroup({
  title: 'Alert rules',
  notes: 'See [Alerts](alerts.md).',
  settings: {
    defaultAlerts: variable('DEFAULT_ALERTS', boolean, {
      default: 'true',
      description: 'The built-in rules for failures, lateness, components and data.',
    }),
    groupSeconds: variable('ALERT_GROUP_SECONDS', decimal(0, 3600), {
      default: '3',
      description: 'How long a new alert waits for others with the same cause.',
    }),
    maxPerMinute: variable('ALERT_MAX_PER_MINUTE', integer(1), {
      default: '10',
      description: 'New incidents beyond this many a minute wait, and reach a channel as one message.',
    }),
    repeatMinutes: variable('ALERT_REPEAT_MINUTES', integer(1, WEEK_MINUTES), {
      description: 'The built-in rules remind this often until someone acknowledges. Unset: never.',
    }),
    flapMinutes: variable('ALERT_FLAP_MINUTES', integer(0, 1440), {
      default: '30',
      description: 'An alert that returns within this time must then stay clear for as long before it resolves.',
    }),
    digestTime: variable('DIGEST_TIME', timeOfDay, { description: 'Setting it turns the daily digest on.' }),
    digestTimeZone: variable('DIGEST_TIME_ZONE', text, { default: 'UTC', description: 'The zone of that time.' }),
    digestChannels: variable('DIGEST_CHANNELS', listOf(text), {
      default: '',
      description: 'Ids of the channels that get the digest. Unset: the default channels, apart from PagerDuty.',
    }),
    entries: section('rules', z.array(z.strictObject({ id: slug, ...ruleFields })).default([]), {
      description: 'Alert rules, with the same fields as in the API.',
      example: `rules:
  - id: finance-failures
    name: Finance pipelines fail
    type: PIPELINE_FAILURE
    selector:
      tags: [finance]
    recipients:
      - channel: EMAIL
        target: finance@example.com
    repeatMinutes: 120
    escalation:
      afterMinutes: 30
      recipients:
        - channelId: pagerduty
`,
    }),
    maintenance: section('maintenance', z.array(z.strictObject(windowFields)).default([]), {
      description: 'Recurring windows in which no alert is sent.',
      example: `maintenance:
  - name: Warehouse patching
    cron: 0 2 * * sun
    timeZone: Europe/Berlin
    durationMinutes: 90
    selector:
      globs: ["sales_*"]
`,
    }),
  },
});
