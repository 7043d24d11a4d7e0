import { z } from 'zod';
import { bucketedWindow, count, listFilters, pageCounts, pagination, timestamp } from '../common/schemas.ts';

const taskFailureSchema = z.object({
  task_id: z.string(),
  dag_id: z.string(),
  run_id: z.string(),
  map_index: z.int(),
  execution_date: timestamp,
  start_date: timestamp.nullable(),
  end_date: timestamp.nullable(),
  duration: z.number().nullable(),
  state: z.literal('failed'),
  try_number: z.int(),
  max_tries: z.int(),
  operator: z.string().nullable(),
});

export const failureSchema = z.object({
  dag_id: z.string(),
  run_id: z.string(),
  execution_date: timestamp,
  start_date: timestamp.nullable(),
  end_date: timestamp.nullable(),
  duration: z.number().nullable().describe('Seconds'),
  state: z.literal('failed'),
  failed_tasks: z.array(taskFailureSchema),
  failed_task_count: count,
  external_trigger: z.boolean(),
});

export const failureListSchema = z.object({
  failures: z.array(failureSchema),
  ...pageCounts,
  filters: listFilters,
  pagination: pagination.optional(),
});

export const failureStatsSchema = z.object({
  period_hours: z.int(),
  total_runs: count,
  failed_runs: count,
  success_runs: count,
  failure_rate: z.number(),
  total_task_failures: count,
  unique_failed_dags: count,
  most_failing_dags: z.array(z.object({ dag_id: z.string(), failure_count: count })),
  timestamp,
});

export const failureTrendSchema = z.object({
  ...bucketedWindow,
  buckets: z.array(z.object({ start: timestamp, total_runs: count, failed_runs: count, success_runs: count })),
});

export const failureHeatmapSchema = z.object({
  ...bucketedWindow,
  buckets: z.array(timestamp).describe("Each bucket's start"),
  dags: z.array(z.object({ dag_id: z.string(), failure_count: count, counts: z.array(count) })),
  total_count: count.describe('DAGs with a failure in the window'),
});

export type TaskFailure = z.output<typeof taskFailureSchema>;
export type Failure = z.output<typeof failureSchema>;
export type FailureStats = z.output<typeof failureStatsSchema>;
export type FailureTrend = z.output<typeof failureTrendSchema>;
export type FailureHeatmap = z.output<typeof failureHeatmapSchema>;
