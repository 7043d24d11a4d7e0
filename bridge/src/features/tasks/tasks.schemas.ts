import { z } from 'zod';
import { count, timestamp } from '../common/schemas.ts';

export const taskKeyFields = { dag_id: z.string(), task_id: z.string(), run_id: z.string(), map_index: z.int() };

const runningTaskFields = {
  ...taskKeyFields,
  try_number: z.int(),
  start_date: timestamp,
  running_minutes: z.number(),
  operator: z.string().nullable(),
};

export const longTaskSchema = z.object({
  ...runningTaskFields,
  execution_date: timestamp,
  severity: z.enum(['low', 'medium', 'high', 'critical']),
});

export const zombieSchema = z.object({
  ...runningTaskFields,
  is_orphaned: z.boolean(),
  dag_run_state: z.string(),
  last_heartbeat: timestamp.nullable(),
});

export const retryTaskSchema = z.object({
  ...taskKeyFields,
  try_number: z.int(),
  max_tries: z.int(),
  state: z.string(),
  operator: z.string().nullable(),
  last_attempt: timestamp.nullable(),
});

const failingTaskSchema = z.object({ dag_id: z.string(), task_id: z.string(), failure_count: count });

export const flakyTaskSchema = failingTaskSchema.extend({ retry_success_count: count, flakiness_score: z.number() });

export const failurePatternsSchema = z.object({
  period_hours: z.int(),
  total_task_runs: count,
  total_failures: count,
  failure_rate: z.number(),
  top_failing_tasks: z.array(failingTaskSchema),
  flaky_tasks: z.array(flakyTaskSchema),
  timestamp,
});

export type LongTask = z.output<typeof longTaskSchema>;
export type Zombie = z.output<typeof zombieSchema>;
export type RetryTask = z.output<typeof retryTaskSchema>;
export type FlakyTask = z.output<typeof flakyTaskSchema>;
export type FailurePatterns = z.output<typeof failurePatternsSchema>;
