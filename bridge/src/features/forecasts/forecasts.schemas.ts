import { z } from 'zod';
import { count, timestamp } from '../common/schemas.ts';

const spreadSchema = z
  .object({ low: z.number(), median: z.number(), high: z.number() })
  .describe('In seconds: the 10th, 50th and 90th percentile');

export const estimateSchema = z.object({ earliest: timestamp, expected: timestamp, latest: timestamp });

export const upstreamWaitSchema = z.object({
  dag_id: z.string(),
  run_id: z.string().nullable(),
  task_id: z.string().nullable(),
  dataset: z.string().nullable(),
  state: z.enum(['failed', 'paused', 'running', 'awaited']),
});

const usualTimes = {
  start: spreadSchema,
  duration: spreadSchema,
  finish: spreadSchema,
  weekdays: z
    .array(z.object({ weekday: z.int().describe('0 is Sunday'), duration: spreadSchema }))
    .describe('The weekdays whose duration stands out'),
};

export const baselineSchema = z.object({
  dag_id: z.string(),
  run_count: count.describe('The successful runs that it was learned from'),
  runs_needed: count,
  time_zone: z.string(),
  message: z.string().optional().describe('Present when there is too little history'),
  run: z.object(usualTimes).nullable().describe('Start and finish count from when the run was due'),
  tasks: z
    .array(z.object({ task_id: z.string(), run_count: count, ...usualTimes }))
    .describe('Start and finish count from the start of the run'),
});

export const forecastSchema = z.object({
  dag_id: z.string(),
  run_id: z.string().nullable().describe('Null for a run that does not exist yet'),
  due_at: timestamp.nullable(),
  status: z.enum(['expected', 'blocked', 'unknown']),
  finish: estimateSchema.nullable(),
  reason: z.string().nullable().describe('Why there is no expected finish'),
  critical_path: z.array(z.string()).describe('The unfinished tasks that decide the finish'),
  waiting_on: upstreamWaitSchema.nullable(),
});
