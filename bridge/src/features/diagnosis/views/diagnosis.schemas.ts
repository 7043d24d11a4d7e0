import { z } from 'zod';
import { FAILURE_CLASSES } from '../../../config/settings/task-errors.ts';
import { FINDING_KINDS, FINDING_SEVERITIES } from '../../common/finding.ts';
import { count, timestamp } from '../../common/schemas.ts';
import { runBriefSchema } from '../../dags/dags.schemas.ts';
import { DEADLINE_STATUSES } from '../../deadlines/deadline.ts';
import { linkKindSchema } from '../../dependencies/dependencies.schemas.ts';
import { estimateSchema } from '../../forecasts/forecasts.schemas.ts';
import { ERROR_SOURCES } from '../../task-errors/task-errors.store.ts';
import { HEALTH_REASONS, HEALTH_STATUSES } from '../dag-health.rules.ts';
import { WAIT_REASONS } from '../waiting/wait.ts';

const text = z.string().nullable();
const errorText = text.describe('Null unless the caller may read task logs');

const findingSchema = z.object({
  key: z.string(),
  kind: z.enum(FINDING_KINDS),
  severity: z.enum(FINDING_SEVERITIES),
  dag_id: text,
  run_id: text,
  task_id: text,
  since: timestamp,
  summary: z.string(),
  error: errorText,
  runbook: text,
});

export const explainedFindingSchema = findingSchema.extend({
  cause: findingSchema
    .extend({ via: linkKindSchema.nullable(), dataset: text })
    .nullable()
    .describe('The first thing that broke, among the DAGs that the caller may read'),
});

export const attentionSchema = findingSchema.extend({
  effects: z.array(findingSchema).describe('The worst of what it has caused'),
  effect_count: count,
});

export const waitSchema = z.object({
  dag_id: z.string(),
  run_id: text,
  task_id: text,
  state: text,
  count: count.describe('Instances of a mapped task that wait for this reason'),
  since: timestamp,
  reason: z.enum(WAIT_REASONS),
  sentence: z.string(),
  is_stuck: z.boolean(),
  will_never_run: z.boolean(),
  waiting_on: z
    .array(z.object({ dag_id: text, task_id: text, dataset: text, status: z.enum(HEALTH_STATUSES).nullable() }))
    .describe('`dag_id` is null for a dataset that no DAG of the caller produces'),
});

const failedTaskSchema = z.object({
  task_id: z.string(),
  map_index: z.int(),
  failed_count: count,
  instance_count: count,
  try_number: count,
  failure_class: z.enum(FAILURE_CLASSES),
  retryable: z.boolean().nullable(),
  runbook: text,
  symptom: text.describe("What Airflow's database shows, such as `never started`"),
  error: errorText,
  error_detail: errorText,
  error_source: z.enum(ERROR_SOURCES).nullable(),
});

export const impactSchema = z.object({
  dags: z.array(
    z.object({
      dag_id: z.string(),
      distance: count,
      via: linkKindSchema,
      owners: z.array(z.string()),
      status: z.enum(HEALTH_STATUSES),
    }),
  ),
  dag_count: count,
  datasets: z.array(z.string()),
  deadlines: z.array(
    z.object({
      dag_id: z.string(),
      task_id: text,
      rule: z.string(),
      status: z.enum(DEADLINE_STATUSES),
      deadline_at: timestamp.nullable(),
    }),
  ),
  owners: z.array(z.string()),
});

const usualSchema = z
  .object({ low: z.number(), median: z.number(), high: z.number() })
  .nullable()
  .describe('The usual duration in seconds; null with too little history');

const timedRunSchema = runBriefSchema.extend({ usual: usualSchema });

export const dagDiagnosisSchema = z.object({
  dag_id: z.string(),
  owners: z.array(z.string()),
  tags: z.array(z.string()),
  schedule_interval: text,
  health: z.object({ status: z.enum(HEALTH_STATUSES), reason: z.enum(HEALTH_REASONS), sentence: z.string() }),
  last_success: timestamp.nullable(),
  next_run_due: timestamp.nullable(),
  findings: z.array(explainedFindingSchema),
  waits: z.array(waitSchema),
  runs: z.array(timedRunSchema).describe('Latest first'),
  baseline_run_count: count,
  upstream: z.array(
    z.object({ dag_id: z.string(), via: linkKindSchema, dataset: text, status: z.enum(HEALTH_STATUSES) }),
  ),
  impact: impactSchema,
});

const timelineTaskSchema = z.object({
  task_id: z.string(),
  state: text.describe('For a mapped task, the most pressing state of its instances'),
  instance_count: count.nullable().describe('Null unless it is mapped'),
  start_date: timestamp.nullable(),
  end_date: timestamp.nullable(),
  duration: z.number().nullable(),
  try_number: count,
  usual: usualSchema,
  is_critical: z.boolean(),
});

const upstreamStepSchema = z.object({
  dag_id: z.string(),
  run_id: text,
  via: linkKindSchema.nullable(),
  dataset: text,
  what: z.enum(['failed', 'late', 'unfinished']),
  failed_task: failedTaskSchema.nullable(),
});

export const runDiagnosisSchema = z.object({
  dag_id: z.string(),
  run: timedRunSchema.extend({ due_at: timestamp }),
  expected_finish: estimateSchema.nullable(),
  failed_tasks: z.array(failedTaskSchema),
  findings: z.array(explainedFindingSchema),
  waits: z.array(waitSchema),
  upstream_chain: z.array(upstreamStepSchema).describe('The runs that led to this failure or delay, the root last'),
  stale_inputs: z.array(upstreamStepSchema),
  tasks: z.array(timelineTaskSchema).describe('In the order in which they started'),
  last_good_run: runBriefSchema.nullable(),
  changes: z.array(z.string()).describe('Since the last good run, a sentence each'),
  impact: impactSchema.nullable().describe('Null for a run that succeeded in full'),
});

export type FindingView = z.output<typeof findingSchema>;
export type ExplainedFinding = z.output<typeof explainedFindingSchema>;
export type Attention = z.output<typeof attentionSchema>;
export type WaitView = z.output<typeof waitSchema>;
export type FailedTaskView = z.output<typeof failedTaskSchema>;
export type Impact = z.output<typeof impactSchema>;
export type Usual = z.output<typeof usualSchema>;
export type DagDiagnosis = z.output<typeof dagDiagnosisSchema>;
export type TimelineTask = z.output<typeof timelineTaskSchema>;
export type UpstreamStep = z.output<typeof upstreamStepSchema>;
export type RunDiagnosis = z.output<typeof runDiagnosisSchema>;
