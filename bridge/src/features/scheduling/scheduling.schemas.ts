import { z } from 'zod';
import { bucketedWindow, count, timestamp } from '../common/schemas.ts';
import { taskKeyFields } from '../tasks/tasks.schemas.ts';

const delayedRunSchema = z.object({
  dag_id: z.string(),
  run_id: z.string(),
  scheduled_time: timestamp,
  actual_start: timestamp,
  lag_minutes: z.number(),
});

/** With no runs in the window, `message` stands in for the optional fields. */
export const lagSchema = z.object({
  period_hours: z.int(),
  total_runs: count,
  scheduling_lag: z.object({ p50: z.number(), p90: z.number(), p95: z.number() }).describe('Seconds'),
  message: z.string().optional(),
  lag_threshold_minutes: z.int().optional(),
  delayed_count: count.optional(),
  delay_rate: z.number().optional(),
  lag_stats: z
    .object({
      avg_minutes: z.number(),
      min_minutes: z.number(),
      max_minutes: z.number(),
      p50_minutes: z.number(),
      p90_minutes: z.number(),
      p95_minutes: z.number(),
    })
    .optional(),
  delayed_dags: z.array(delayedRunSchema).optional(),
  total_count: count.optional().describe('Delayed runs that match `search`'),
  timestamp: timestamp.optional(),
});

export const lagTrendSchema = z.object({
  ...bucketedWindow,
  buckets: z.array(
    z.object({
      start: timestamp,
      total_runs: count,
      avg_minutes: z.number().nullable(),
      max_minutes: z.number().nullable(),
    }),
  ),
});

const queuedTaskSchema = z.object({
  ...taskKeyFields,
  queued_at: timestamp.nullable(),
  wait_minutes: z.number().nullable(),
  pool: z.string(),
  priority_weight: z.int(),
});

export const queueSchema = z.object({
  queued_count: count,
  scheduled_count: count,
  total_waiting: count,
  queued_tasks: z.array(queuedTaskSchema),
  total_count: count.describe('Queued tasks that match `search`'),
  scheduled_tasks: z.array(z.object({ ...taskKeyFields, pool: z.string() })),
  longest_wait_minutes: z.number(),
  timestamp,
});

export const poolSchema = z.object({
  pool_name: z.string(),
  slots: z.int().describe('-1 means unlimited'),
  running: count,
  queued: count,
  available: z.int(),
  utilization_percent: z.number(),
  is_saturated: z.boolean(),
  description: z.string().nullable(),
});

export const staleDagSchema = z.object({
  dag_id: z.string(),
  last_run: timestamp.nullable(),
  last_run_state: z.string().optional(),
  hours_since_run: z.number().nullable(),
  status: z.enum(['stale', 'never_run']),
  schedule_interval: z.string(),
});

export const concurrentDagSchema = z.object({
  dag_id: z.string(),
  running_count: count,
  runs: z.array(z.object({ run_id: z.string(), execution_date: timestamp, start_date: timestamp.nullable() })),
});

export type Lag = z.output<typeof lagSchema>;
export type LagTrend = z.output<typeof lagTrendSchema>;
export type QueuedTask = z.output<typeof queuedTaskSchema>;
export type Queue = z.output<typeof queueSchema>;
export type PoolUsage = z.output<typeof poolSchema>;
export type StaleDag = z.output<typeof staleDagSchema>;
export type ConcurrentDag = z.output<typeof concurrentDagSchema>;
