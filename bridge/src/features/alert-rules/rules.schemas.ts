import { z } from 'zod';
import { CHANNEL_TYPES } from '../../config/settings/channels.ts';
import { OPERATORS, ruleFields, selectorSchema } from '../../config/settings/rules.ts';
import { MESSAGE_EVENTS } from '../../notify/message.ts';
import { ruleType, severity } from '../alerts/alerts.schemas.ts';
import { count, timestamp } from '../common/schemas.ts';
import { METRIC_SUBJECTS } from './metric-catalogue.ts';
import { RULE_SOURCES } from './rule.ts';

export const ruleParams = z.object({ definition_id: z.string() });

/** Not strict, so that a rule can be sent back as it was read. */
export const ruleInputSchema = z.object(ruleFields);

/** Without the defaults, so that what is left out stays. */
export const ruleChangeSchema = ruleInputSchema
  .extend({
    enabled: ruleFields.enabled.unwrap(),
    condition: ruleFields.condition.unwrap(),
    selector: selectorSchema,
    recipients: ruleFields.recipients.unwrap(),
  })
  .partial();

const recipients = z.array(
  z.object({
    channelId: z.string().optional(),
    channel: z.enum(CHANNEL_TYPES).optional(),
    target: z.string().optional(),
  }),
);

export const ruleSchema = z.object({
  id: z.string(),
  name: z.string(),
  type: ruleType,
  enabled: z.boolean(),
  kinds: z.array(z.string()).nullable(),
  condition: z.object({
    metric: z.string().nullish(),
    operator: z.enum(OPERATORS).nullish(),
    threshold: z.number().nullish(),
    windowMinutes: z.int().nullish(),
    consecutiveFailures: z.int().nullish(),
  }),
  selector: selectorSchema,
  severity: severity.nullable(),
  recipients,
  repeatMinutes: z.int().nullable(),
  escalation: z.object({ afterMinutes: z.int(), recipients }).nullable(),
  runbookUrl: z.string().nullable(),
  silencedUntil: timestamp.nullable(),
  source: z.enum(RULE_SOURCES),
  author: z.string(),
  canChange: z.boolean(),
  createdAt: timestamp.nullable(),
  updatedAt: timestamp.nullable(),
});

export const catalogueSchema = z.object({
  metrics: z.array(z.object({ name: z.string(), per: z.enum(METRIC_SUBJECTS), description: z.string() })),
  types: z.array(
    z.object({
      type: ruleType,
      kinds: z.array(z.object({ kind: z.string(), title: z.string(), byDefault: z.boolean() })),
    }),
  ),
});

export const previewSchema = z.object({
  from: timestamp,
  to: timestamp,
  dagCount: count,
  firingNow: count,
  alertCount: count,
  messageCount: count.describe('For each recipient, if nobody had acknowledged'),
  alerts: z.array(
    z.object({ dagId: z.string().nullable(), title: z.string(), firedAt: timestamp, resolvedAt: timestamp.nullable() }),
  ),
  messages: z.array(z.object({ at: timestamp, event: z.enum(MESSAGE_EVENTS), title: z.string() })),
  notes: z.array(z.string()).describe('What the history cannot show'),
});
