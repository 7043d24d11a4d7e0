import { z } from 'zod';
import { count, timestamp } from '../common/schemas.ts';
import { summarySchema } from '../dags/dags.schemas.ts';
import { failureSchema, failureStatsSchema } from '../failures/failures.schemas.ts';
import { queueSchema } from '../scheduling/scheduling.schemas.ts';
import { slaMissSchema, slaStatsSchema } from '../sla/sla.schemas.ts';

const latestRunCountsSchema = z.object({
  healthy_count: count,
  unhealthy_count: count,
  running_count: count,
  unknown_count: count,
  total: count,
});

export const healthSchema = z.object({
  status: z
    .enum(['healthy', 'degraded', 'unknown'])
    .describe('`unknown` while the data is stale or the last day is not yet imported'),
  health_score: z.int(),
  summary: summarySchema,
  dag_health: latestRunCountsSchema,
  import_error_count: count,
  timestamp: timestamp.optional(),
});

export const dagHealthSchema = z.object({
  dag_id: z.string(),
  recent_failures: z.array(failureSchema),
  recent_sla_misses: z.array(slaMissSchema),
  failure_count: count,
  sla_miss_count: count,
});

export const overviewSchema = z.object({
  failure_stats: failureStatsSchema,
  sla_stats: slaStatsSchema,
  long_running_tasks: count,
  zombie_count: count,
  queue_status: queueSchema,
  dag_summary: summarySchema,
  import_errors: count,
});

export const componentSchema = z.object({
  name: z.enum(['metadata_db', 'scheduler', 'triggerer', 'dag_processor']),
  status: z.enum(['healthy', 'unhealthy', 'not_used', 'unknown']),
  last_heartbeat: timestamp.nullable(),
  detail: z.string(),
});

export type LatestRunCounts = z.output<typeof latestRunCountsSchema>;
export type Health = z.output<typeof healthSchema>;
export type DagHealth = z.output<typeof dagHealthSchema>;
export type Overview = z.output<typeof overviewSchema>;
export type Component = z.output<typeof componentSchema>;
