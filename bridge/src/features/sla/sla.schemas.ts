import { z } from 'zod';
import { bucketedWindow, count, listFilters, pageCounts, pagination, timestamp } from '../common/schemas.ts';

export const slaMissSchema = z.object({
  dag_id: z.string(),
  task_id: z.string().describe('Empty when the deadline is for the whole run'),
  run_id: z.string().nullable(),
  source: z.enum(['sla', 'deadline', 'watcher']).describe("Airflow 2's SLA, Airflow 3's deadline, or one of Watcher's"),
  execution_date: timestamp,
  timestamp,
  email_sent: z.boolean(),
  notification_sent: z.boolean(),
  description: z.string().nullable(),
});

export const slaMissListSchema = z.object({
  sla_misses: z.array(slaMissSchema),
  ...pageCounts,
  filters: listFilters,
  pagination: pagination.optional(),
});

export const slaStatsSchema = z.object({
  period_hours: z.int(),
  total_sla_misses: count,
  total_misses: count,
  notifications_sent: count,
  emails_sent: count,
  top_dags_with_misses: z.array(z.object({ dag_id: z.string(), miss_count: count })),
  top_tasks_with_misses: z.array(z.object({ dag_id: z.string(), task_id: z.string(), miss_count: count })),
  message: z.string().optional().describe('Present when Airflow has no record of misses that Watcher may read'),
  timestamp,
});

export const slaTrendSchema = z.object({
  ...bucketedWindow,
  buckets: z.array(z.object({ start: timestamp, misses: count })),
});

export type SlaMissView = z.output<typeof slaMissSchema>;
export type SlaStats = z.output<typeof slaStatsSchema>;
export type SlaTrend = z.output<typeof slaTrendSchema>;
