import { z } from 'zod';
import { FAILURE_CLASSES } from '../../config/settings/task-errors.ts';
import { actionSchema } from '../actions/actions.schemas.ts';
import { count, timestamp } from '../common/schemas.ts';
import { severity, text } from './pipelines.schemas.ts';

const status = z.enum(['active', 'acknowledged', 'resolved']);

export const incidentStatusParam = z.enum(['open', ...status.options]).describe('`open` is active or acknowledged');

export const pipelineIncidentSchema = z.object({
  id: z.string(),
  status,
  severity,
  kind: z.string(),
  title: z.string(),
  probable_cause: z.string(),
  error_message: text.describe('Null unless you may read logs'),
  error_code: z.enum(FAILURE_CLASSES).nullable(),
  retryable: z.boolean().nullable(),
  runbook: text,
  pipeline_id: text,
  run_id: text,
  first_seen_at: timestamp,
  acknowledged_by: text,
  acknowledged_at: timestamp.nullable(),
  escalated_at: timestamp.nullable(),
  resolved_by: text,
  resolved_at: timestamp.nullable(),
  pipeline_count: count,
});

export const pipelineIncidentDetailSchema = pipelineIncidentSchema.extend({
  run_ids: z.array(z.string()),
  alerts: z.array(
    z.object({ id: z.string(), title: z.string(), status, severity, pipeline_id: text, fired_at: timestamp }),
  ),
  blast_radius: z.object({
    pipeline_ids: z.array(z.string()).describe('Downstream, the nearest first'),
    datasets: z.array(z.string()),
    owners: z.array(z.string()),
  }),
  remediation: z.array(actionSchema).describe('What people and policies did about it in Airflow, the oldest first'),
  timeline: z.array(z.object({ at: timestamp, kind: z.string(), actor: text, text })),
});

export type PipelineIncident = z.output<typeof pipelineIncidentSchema>;
