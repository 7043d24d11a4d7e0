import { z } from 'zod';
import { timestamp } from '../common/schemas.ts';

const text = z.string().nullable();

export const auditStatus = z
  .enum(['succeeded', 'accepted', 'repeated', 'dry_run', 'refused', 'failed'])
  .describe('An `accepted` request is followed by an event with its outcome; a `repeated` one did nothing again');

export const auditRole = z.enum(['admin', 'user', 'admin_key', 'key', 'policy', 'watcher', 'anonymous']);

export const auditEventSchema = z.object({
  event_id: z.string(),
  at: timestamp,
  request_id: text,
  actor: z.string(),
  role: auditRole,
  action: z.string().describe('Such as run.retry or channel.create'),
  method: text,
  path: text,
  resource_type: z.string(),
  resource_id: text,
  pipeline_id: text,
  parameters: z.unknown().describe('The query and the body, with secrets removed'),
  policy: text.describe('The policy that approved it'),
  status: auditStatus,
  http_status: z.int().nullable(),
  duration_ms: z.number(),
  remote_address: text,
  changes: z.unknown().describe('What changed; for other routes than actions, their answer'),
});

export type AuditEvent = z.output<typeof auditEventSchema>;

export type NewAuditEvent = Pick<AuditEvent, 'actor' | 'role' | 'action' | 'resource_type' | 'status'> &
  Partial<Omit<AuditEvent, 'event_id' | 'at'>>;
