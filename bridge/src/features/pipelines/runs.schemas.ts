import { z } from 'zod';
import { FAILURE_CLASSES } from '../../config/settings/task-errors.ts';
import { count, timestamp } from '../common/schemas.ts';
import { estimateSchema } from '../forecasts/forecasts.schemas.ts';
import { seconds, text } from './pipelines.schemas.ts';

export const runParams = z.object({ run_id: z.string() });
export const runStatus = z.enum(['queued', 'running', 'succeeded', 'failed', 'canceled', 'degraded']);

const usd = z.number().nullable();
const costs = {
  estimated_cost_usd: usd.describe('From task time and your rates; null without a rate'),
  actual_cost_usd: usd.describe('As reported'),
};
const failure = {
  error_code: z.enum(FAILURE_CLASSES).nullable(),
  error_message: text.describe('Null unless you may read logs'),
};

export const runSchema = z.object({
  id: z.string().describe('Opaque and permanent'),
  pipeline_id: z.string(),
  airflow_run_id: z.string().describe('The id that Airflow, or the outside job, gave it'),
  status: runStatus,
  trigger: z.string().describe("Airflow's run type, such as scheduled or manual; or outside"),
  logical_date: timestamp,
  started_at: timestamp.nullable(),
  ended_at: timestamp.nullable(),
  duration_seconds: seconds.describe('So far, while it runs'),
  queue_wait_seconds: seconds,
  dag_version: text,
  progress: z.object({ done: count, total: count }).describe('Task instances'),
  expected_finish: estimateSchema.nullable(),
  retry_count: count.describe("Its tasks' attempts after their first"),
  ...failure,
  retryable: z.boolean().nullable(),
  runbook: text,
  ...costs,
  cost_change_usd: usd.describe('From the run before, once both have ended: actual if both have it, else estimated'),
});

export const stepSchema = z.object({
  task_id: z.string(),
  map_index: z.int(),
  status: z.string().describe("Airflow's task state; none before it is scheduled"),
  tries: count,
  skipped: z.boolean(),
  blocked: z.boolean(),
  blocked_by: z.array(z.string()).describe('The upstream tasks that failed or were skipped, or that it waits for'),
  wait_reason: text.describe('Why it waits, such as for a pool'),
  started_at: timestamp.nullable(),
  ended_at: timestamp.nullable(),
  wait_seconds: seconds.describe('From queued to started'),
  duration_seconds: seconds,
  ...failure,
  ...costs,
  on_critical_path: z.boolean(),
});

export type RunStatus = z.output<typeof runStatus>;
export type PipelineRun = z.output<typeof runSchema>;
export type Step = z.output<typeof stepSchema>;
