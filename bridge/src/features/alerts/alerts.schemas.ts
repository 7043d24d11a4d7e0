import { z } from 'zod';
import type { Caller } from '../../auth/caller.ts';
import { label } from '../../config/settings/channels.ts';
import { RULE_TYPES, SEVERITIES } from '../../config/settings/rules.ts';
import { formatInstant } from '../../support/time.ts';
import { CATEGORIES } from '../alert-rules/kinds.ts';
import { count, intParam, timestamp } from '../common/schemas.ts';
import { type Alert, isOpen, STATUSES } from './alert.ts';
import type { Routing } from './engine/routing.ts';

/** These routes answer from the store alone, so they work while Airflow's database is away. */
const MONITOR = { bare: true, worksUnsynced: true } as const;
export const MONITOR_READ = { ...MONITOR, method: 'get', permission: 'read' } as const;
export const MONITOR_WRITE = { ...MONITOR, method: 'post', permission: 'write' } as const;

const YEAR_MINUTES = 525_600;

export const severity = z.enum(SEVERITIES);
export const category = z.enum(CATEGORIES);
export const ruleType = z.enum(RULE_TYPES);
export const eventStatus = z.enum(['FIRING', 'ACKNOWLEDGED', 'RESOLVED']);
export const paging = { limit: intParam(1, 1000, 100), offset: intParam(0, 1_000_000, 0) };
export const isoTime = z.iso.datetime({ offset: true, error: 'expected a time such as 2026-03-18T06:00:00Z' });
export const idAnswer = z.object({ id: z.string() });

export const alertParams = z.object({ alert_id: z.string() });
export const actorBody = z.object({ user: label(200).optional() }).optional();
export const durationMinutes = z.int().min(0).max(YEAR_MINUTES);
export const durationBody = z.object({ durationMinutes: durationMinutes.describe('0 ends the silence') });

export const alertSchema = z.object({
  id: z.string(),
  incidentId: z.string(),
  definitionId: z.string().nullable(),
  type: ruleType.nullable(),
  kind: z.string(),
  title: z.string(),
  message: z.string(),
  errorText: z.string().nullable(),
  severity,
  category,
  status: z.enum(STATUSES),
  dagId: z.string().nullable(),
  runId: z.string().nullable(),
  taskId: z.string().nullable(),
  metricValue: z.number().nullable(),
  threshold: z.number().nullable(),
  firedAt: timestamp,
  acknowledgedBy: z.string().nullable(),
  acknowledgedAt: timestamp.nullable(),
  resolvedBy: z.string().nullable(),
  resolvedAt: timestamp.nullable(),
  silencedUntil: timestamp.nullable(),
  flapping: z.boolean(),
});

export const eventSchema = alertSchema.extend({ status: eventStatus });

export const summarySchema = z.object({
  active: count,
  acknowledged: count,
  resolved: count,
  bySeverity: z.object({ CRITICAL: count, WARNING: count, INFO: count }).describe('Of those that are not resolved'),
});

export type AlertView = z.output<typeof alertSchema>;
export type Viewer = Pick<Caller, 'scope' | 'editScope' | 'canReadLogs'>;

export function toAlertView(alert: Alert, viewer: Viewer, routing: Routing): AlertView {
  const { id, kind, title, message, severity, category, status, dagId, metricValue, threshold } = alert;
  return {
    id,
    // An incident's own id is that of its first alert, which may be another team's. Any of its alerts' ids finds it.
    incidentId: viewer.scope.isAll ? alert.incidentId : id,
    definitionId: alert.ruleId,
    type: alert.ruleType,
    ...{ kind, title, message, severity, category, status, dagId, metricValue, threshold },
    errorText: (viewer.canReadLogs && alert.errorText) || null,
    runId: alert.runId ?? null,
    taskId: alert.taskId ?? null,
    firedAt: formatInstant(alert.firedAt),
    acknowledgedBy: alert.acknowledgedBy ?? null,
    acknowledgedAt: formatInstant(alert.acknowledgedAt ?? null),
    resolvedBy: alert.resolvedBy ?? null,
    resolvedAt: formatInstant(alert.resolvedAt ?? null),
    silencedUntil: formatInstant(isOpen(alert) ? routing.silencedUntil(alert) : (alert.silencedUntil ?? null)),
    flapping: alert.isFlapping ?? false,
  };
}

export const toEventView = (view: AlertView): z.output<typeof eventSchema> => ({
  ...view,
  status: view.status === 'ACTIVE' ? 'FIRING' : view.status,
});
