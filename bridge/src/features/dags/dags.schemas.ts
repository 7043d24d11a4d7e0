import { z } from 'zod';
import { count, timestamp } from '../common/schemas.ts';

export const importErrorSchema = z.object({
  filename: z.string(),
  bundle_name: z.string().nullable(),
  timestamp: timestamp.nullable(),
  stacktrace: z.string().nullable().describe('The first 500 characters'),
  full_stacktrace: z.string().nullable(),
});

export const summarySchema = z.object({
  total_dags: count,
  active_dags: count,
  paused_dags: count,
  dags_with_errors: count,
  currently_running: count,
  recent_failures_24h: count,
  health_score: z.int(),
  timestamp,
});

export const complexitySchema = z.object({
  dag_id: z.string(),
  task_count: count,
  dependency_count: count,
  max_depth: count,
  avg_dependencies_per_task: z.number(),
  schedule_interval: z.string(),
  is_paused: z.boolean(),
  tags: z.array(z.string()),
});

export const inactiveDagSchema = z.object({
  dag_id: z.string(),
  last_run: timestamp.nullable(),
  days_inactive: z.int().nullable(),
  is_paused: z.boolean(),
  schedule_interval: z.string().nullable(),
  recommendation: z.enum(['Consider pausing or removing', 'Review']),
});

/** The state of the run with the latest logical date; `none` for a DAG that never ran. */
export const dagStateSchema = z.enum(['failed', 'running', 'queued', 'success', 'none']);

export const runBriefSchema = z.object({
  run_id: z.string(),
  run_type: z.string(),
  state: z.string(),
  execution_date: timestamp,
  start_date: timestamp.nullable(),
  end_date: timestamp.nullable(),
  duration: z.number().nullable().describe('Seconds'),
  failed_task_count: count.describe('Above 0 for a successful run that went on past a failed task'),
});

export const dagEntrySchema = z.object({
  dag_id: z.string(),
  owners: z.array(z.string()),
  tags: z.array(z.string()),
  is_paused: z.boolean(),
  schedule_interval: z.string().nullable(),
  state: dagStateSchema,
  last_run: timestamp.nullable(),
  last_success: timestamp.nullable(),
  recent_runs: z.array(runBriefSchema).describe('Latest first'),
});

export const taskGraphSchema = z.object({
  dag_id: z.string(),
  tasks: z.array(z.object({ task_id: z.string(), operator: z.string().nullable(), downstream: z.array(z.string()) })),
});

export const runTasksSchema = z.object({
  dag_id: z.string(),
  run: runBriefSchema,
  tasks: z.array(
    z.object({
      task_id: z.string(),
      map_index: z.int(),
      state: z.string().nullable(),
      queued_at: timestamp.nullable(),
      start_date: timestamp.nullable(),
      end_date: timestamp.nullable(),
      duration: z.number().nullable(),
      try_number: z.int(),
      max_tries: z.int(),
      operator: z.string().nullable(),
      pool: z.string(),
    }),
  ),
});

export type ImportErrorView = z.output<typeof importErrorSchema>;
export type Summary = z.output<typeof summarySchema>;
export type Complexity = z.output<typeof complexitySchema>;
export type InactiveDag = z.output<typeof inactiveDagSchema>;
export type DagState = z.output<typeof dagStateSchema>;
export type RunBriefView = z.output<typeof runBriefSchema>;
export type DagEntry = z.output<typeof dagEntrySchema>;
export type RunTasks = z.output<typeof runTasksSchema>;
