import { z } from 'zod';
import { count, dagParams, MAX_ID_LENGTH, pageCounts, timestamp } from '../common/schemas.ts';
import { estimateSchema, upstreamWaitSchema } from '../forecasts/forecasts.schemas.ts';
import { DEADLINE_STATUSES } from './deadline.ts';

export const deadlineParams = dagParams.extend({ deadline_id: z.string() });

export const statusSchema = z.enum(DEADLINE_STATUSES);

export const deadlineInputSchema = z.strictObject({
  rule: z.string().max(200).describe('`by 06:00 Europe/Berlin on weekdays`, `within 30m` or `fresh 4h`'),
  task_id: z.string().min(1).max(MAX_ID_LENGTH).nullish().describe('Without one, the deadline is for the whole run'),
});

const hitRateSchema = z.object({
  met: count,
  missed: count,
  rate: z.number().nullable().describe('From 0 to 100; null when nothing was due'),
});

export const deadlineSchema = z.object({
  id: z.string(),
  dag_id: z.string(),
  task_id: z.string().nullable(),
  rule: z.string(),
  terms: z
    .union([
      z.object({
        kind: z.literal('by'),
        time: z.string(),
        time_zone: z.string().nullable(),
        days: z.array(z.int()).describe('0 is Sunday'),
      }),
      z.object({ kind: z.enum(['within', 'fresh']), minutes: z.int() }),
    ])
    .describe('The rule, taken apart'),
  source: z.enum(['ui', 'config', 'tag']),
  set_by: z.string().nullable(),
  armed_at: timestamp.describe('Hits and misses count from here'),
  can_edit: z.boolean(),
  status: statusSchema,
  reason: z.string().nullable(),
  deadline_at: timestamp.nullable().describe('The occurrence that is overdue, or else the next'),
  run_id: z.string().nullable(),
  expected_finish: estimateSchema.nullable(),
  waiting_on: upstreamWaitSchema.nullable(),
  hit_rate: hitRateSchema,
});

export const deadlineListSchema = z.object({
  deadlines: z.array(deadlineSchema),
  ...pageCounts,
  by_status: z.record(statusSchema, count),
  hit_rate: hitRateSchema.describe('Of all deadlines in scope'),
  period_hours: z.int(),
  can_add: z.boolean().describe('The caller may set deadlines on some DAG'),
  problems: z
    .array(z.object({ dag_id: z.string().nullable(), summary: z.string() }))
    .describe('Deadlines that are declared but not in force'),
});

export const landingsSchema = z.object({
  deadline: deadlineSchema,
  period_hours: z.int(),
  landings: z
    .array(
      z.object({
        deadline_at: timestamp,
        landed_at: timestamp.nullable(),
        margin_seconds: z.number().nullable().describe('Time to spare; negative when late, null when it never landed'),
        run_id: z.string().nullable(),
        met: z.boolean(),
        counted: z.boolean().describe('False for runs from before the deadline was set'),
      }),
    )
    .describe('The earliest first'),
});

export type DeadlineView = z.output<typeof deadlineSchema>;
export type Landing = z.output<typeof landingsSchema>['landings'][number];
