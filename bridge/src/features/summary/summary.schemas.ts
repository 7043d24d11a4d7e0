import { z } from 'zod';
import { FAILURE_CLASSES } from '../../config/settings/task-errors.ts';
import { count, timestamp } from '../common/schemas.ts';
import { connectorSchema } from '../connectors/connectors.routes.ts';
import { runStatus } from '../outside-jobs/outside-jobs.schemas.ts';

const figure = z.number().nullable();
const rate = figure.describe('From 0 to 1; null with nothing to count');

export const dashboardSchema = z.object({
  totalPipelinesRun: count.describe('Runs that ended in the window, and those that have not ended'),
  successRate: rate,
  avgDurationMs: figure,
  rowsProcessed: figure.describe('Null when nothing reported rows'),
  activeAlerts: count,
  pipelinesByStatus: z.record(runStatus, count),
  recentRuns: z.array(
    z.object({
      pipelineId: z.string(),
      runId: z.string(),
      status: runStatus,
      startTime: timestamp.nullable(),
      endTime: timestamp.nullable(),
      durationMs: figure,
      rowsProcessed: figure,
    }),
  ),
  topErrors: z
    .array(
      z.object({
        error: z.string().describe("The failure's class, unless the caller may read task logs"),
        failureClass: z.enum(FAILURE_CLASSES),
        count,
        pipelineIds: z.array(z.string()),
      }),
    )
    .describe('Among the last 500 failed runs of the window'),
  connectorHealth: z.array(connectorSchema),
  timeSeriesData: z.array(z.object({ timestamp, total: count, success: count, failed: count, avgDurationMs: figure })),
});

export const durationMetricsSchema = z.object({
  pipelineId: z.string(),
  runCount: count.describe('The successful runs that the percentiles are taken over'),
  p50DurationMs: figure,
  p95DurationMs: figure,
  p99DurationMs: figure,
  slaComplianceRate: rate,
});

const serviceStatus = z.enum(['healthy', 'unhealthy', 'unknown', 'not_used']);
const usage = z.object({ totalBytes: count, usedBytes: count, usagePercent: z.number() });

export const systemHealthSchema = z.object({
  status: serviceStatus.exclude(['not_used']),
  cpu: z.object({ cores: count, usagePercent: figure, loadAverage: z.number() }),
  memory: usage.extend({ processBytes: count }),
  disk: usage.nullable().describe("Of the SQLite store's folder, or else of the working directory"),
  eventLoopDelayMs: z.object({ p50: figure, p99: figure, max: figure }),
  uptimeSeconds: count,
  services: z.array(
    z.object({
      name: z.enum(['metadata_db', 'scheduler', 'triggerer', 'dag_processor', 'webserver', 'store', 'sync']),
      status: serviceStatus,
      detail: z.string(),
      checkedAt: timestamp.nullable(),
    }),
  ),
});

export type Dashboard = z.output<typeof dashboardSchema>;
export type SystemHealth = z.output<typeof systemHealthSchema>;
export type ServiceHealth = SystemHealth['services'][number];
