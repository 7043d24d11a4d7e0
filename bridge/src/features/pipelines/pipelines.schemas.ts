import { z } from 'zod';
import { FINDING_KINDS, FINDING_SEVERITIES } from '../common/finding.ts';
import { count, scopeQuery, textParam, timestamp } from '../common/schemas.ts';
import { COST_BASES } from '../costs/cost.ts';
import { HEALTH_REASONS, HEALTH_STATUSES } from '../diagnosis/dag-health.rules.ts';

export const text = z.string().nullable();
export const seconds = z.number().nullable();
export const severity = z.enum(FINDING_SEVERITIES);
export const healthStatus = z.enum(HEALTH_STATUSES);

export const pipelineParams = z.object({ pipeline_id: z.string() });

export const pipelineFilters = scopeQuery.extend({
  owner: textParam.describe('An Airflow owner, or an `owner_team`'),
  environment: textParam,
  pipeline: z.string().max(4000).optional().describe('Ids or globs, separated by commas'),
});

export type PipelineFilters = z.output<typeof pipelineFilters>;

const verdict = {
  status: healthStatus,
  reason: z.enum(HEALTH_REASONS),
  message: z.string(),
  severity: severity.nullable().describe('Null when nothing is wrong'),
};

export const pipelineSchema = z.object({
  id: z.string(),
  name: z.string(),
  kind: z.enum(['dag', 'outside_job']),
  owner_team: text,
  owners: z.array(z.string()),
  environment: text,
  provider: text,
  region: text,
  service_tier: text,
  criticality: text,
  domain: text,
  compliance_class: text,
  tags: z.array(z.string()),
  schedule_type: z
    .enum(['cron', 'interval', 'events', 'once', 'none', 'dataset', 'continuous', 'custom'])
    .nullable()
    .describe('Null until its definition has been read'),
  schedule: text,
  version: text.describe('Changes when its definition does'),
  is_paused: z.boolean(),
  ...verdict,
  last_run_id: text.describe('The last run to finish'),
});

export const pipelineDetailSchema = pipelineSchema.extend({
  tasks: z.array(z.object({ task_id: z.string(), operator: z.string(), downstream: z.array(z.string()) })).nullable(),
});

const problemSchema = z.object({
  kind: z.enum(FINDING_KINDS),
  severity,
  pipeline_id: text,
  run_id: text,
  since: timestamp,
  message: z.string(),
});

export const statusSchema = z.object({
  status: healthStatus.exclude(['paused']),
  healthy: z.boolean(),
  message: z.string(),
  pipeline_count: count,
  counts: z.record(healthStatus, count),
  import_error_count: count,
  open_incident_count: count,
  pipelines: z
    .array(z.object({ id: z.string(), ...verdict }))
    .describe('Those that are failing, degraded or unknown, the worst first; at most 100'),
  site_problems: z.array(problemSchema).describe("What is wrong that is no one pipeline's, such as a dead scheduler"),
});

export const pipelineHealthSchema = z.object({
  pipeline_id: z.string(),
  ...verdict,
  root_cause: problemSchema.nullable().describe('Null when the trouble begins here, or out of your sight'),
  current_run_id: text.describe('The oldest unfinished run'),
  current_run_age_seconds: seconds,
  last_good_run_at: timestamp.nullable(),
  lag_seconds: seconds.describe('How long the oldest overdue run has waited, or else how late the last one started'),
  data_freshness_seconds: seconds.describe('Since the last good run ended'),
  backlog_depth: count.describe('Runs that are queued, or overdue and not yet created'),
  recent_failure_count: count.describe('In the last 24 hours'),
  recent_failures: z.array(z.object({ run_id: z.string(), ended_at: timestamp })).describe('The last 10 of those'),
  mean_time_to_recover: seconds.describe('Seconds from a first failure to the next success, over 30 days'),
  cost_trend: z
    .object({
      basis: z.enum(COST_BASES),
      recent_usd: z.number(),
      previous_usd: z.number().nullable(),
      change_percent: z.number().nullable(),
      direction: z.enum(['rising', 'falling', 'steady']).nullable(),
    })
    .nullable()
    .describe('The last seven whole days against the seven before; null without a known cost'),
});

export type Pipeline = z.output<typeof pipelineSchema>;
export type Problem = z.output<typeof problemSchema>;
export type Status = z.output<typeof statusSchema>;
export type PipelineHealth = z.output<typeof pipelineHealthSchema>;
