import { z } from 'zod';
import { DELIVERY_STATES } from '../../notify/outbox.store.ts';
import { STATUSES } from '../alerts/alert.ts';
import { alertSchema, category, paging, severity } from '../alerts/alerts.schemas.ts';
import { count, scopeQuery, textParam, timestamp } from '../common/schemas.ts';
import { dataImpactSchema } from '../data-sources/data-sources.schemas.ts';

export const incidentParams = z.object({ incident_id: z.string() });

export const incidentsQuery = scopeQuery.extend({
  status: z
    .enum(['OPEN', ...STATUSES])
    .optional()
    .describe('OPEN is ACTIVE or ACKNOWLEDGED'),
  severity: severity.optional(),
  search: textParam,
  ...paging,
});

export type IncidentsQuery = Partial<Omit<z.output<typeof incidentsQuery>, 'tag' | 'owner'>>;

/** All of it is worked out from the alerts that the caller may see. The first fields are those of the lead alert. */
export const incidentSchema = alertSchema
  .pick({
    kind: true,
    title: true,
    message: true,
    errorText: true,
    dagId: true,
    runId: true,
    taskId: true,
    flapping: true,
  })
  .extend({
    id: z.string(),
    status: z.enum(STATUSES),
    severity,
    category,
    openedAt: timestamp,
    acknowledgedBy: z.string().nullable(),
    acknowledgedAt: timestamp.nullable(),
    escalatedAt: timestamp.nullable(),
    resolvedBy: z.string().nullable(),
    resolvedAt: timestamp.nullable(),
    silencedUntil: timestamp.nullable(),
    hasOwnSilence: z.boolean().describe('It was silenced itself, rather than by a rule or a selector'),
    runbookUrl: z.string().nullable(),
    problemCount: count.describe('Several rules that fire on one problem count once'),
    dagCount: count,
    canChange: z.boolean(),
  });

const timelineEntrySchema = z.object({
  at: timestamp,
  kind: z
    .string()
    .describe(
      'fired, recurred, notified, acknowledged, silenced, escalated, note, resolved, withdrawn, or one that another feature adds',
    ),
  alertId: z.string(),
  title: z.string(),
  actor: z.string().nullable(),
  text: z.string().nullable(),
  delivery: z.object({ channelName: z.string(), event: z.string(), state: z.enum(DELIVERY_STATES) }).nullable(),
});

export const incidentDetailSchema = incidentSchema.extend({
  dataImpact: dataImpactSchema.nullable().describe('For problems with data: the tables, and what they feed'),
  alerts: z.array(alertSchema).describe('The lead first; at most 500'),
  timeline: z.array(timelineEntrySchema).describe('The oldest first; at most the last 500'),
});

export type Incident = z.output<typeof incidentSchema>;
export type IncidentDetail = z.output<typeof incidentDetailSchema>;
