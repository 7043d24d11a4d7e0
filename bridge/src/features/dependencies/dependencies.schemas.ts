import { z } from 'zod';
import { count, timestamp } from '../common/schemas.ts';
import { dagStateSchema } from '../dags/dags.schemas.ts';
import { taskKeyFields } from '../tasks/tasks.schemas.ts';

export const upstreamFailureSchema = z.object({
  ...taskKeyFields,
  execution_date: timestamp,
  timestamp: timestamp.nullable(),
});

export const linkKindSchema = z.enum(['sensor', 'marker', 'trigger', 'dataset']);

export const linkSchema = z.object({
  dag_id: z.string(),
  task_id: z.string().describe('For a dataset, the first task of the DAG that it starts'),
  dependency_type: z.enum(['ExternalTaskSensor', 'TriggerDagRunOperator', 'Dataset']),
  depends_on_dag: z.string().optional().describe('On all but triggers'),
  depends_on_task: z.string().nullable().optional(),
  triggers_dag: z.string().optional().describe('On triggers'),
  dataset: z.string().optional().describe('The URI of the dataset or asset'),
  kind: linkKindSchema,
  upstream_dag: z.string(),
  downstream_dag: z.string(),
});

const correlationSchema = z.object({
  dag_1: z.string(),
  dag_2: z.string(),
  co_failure_count: count,
  last_co_failure: timestamp,
  lift: z
    .number()
    .describe('How many times more often the two failed together than their failure rates would have them'),
});

/** With fewer than two failed runs, `message` stands in for the optional fields. */
export const correlationsSchema = z.object({
  period_hours: z.int(),
  correlations: z.array(correlationSchema),
  message: z.string().optional(),
  window_minutes: z.int().optional(),
  total_count: count.optional(),
  timestamp: timestamp.optional(),
});

export const taskImpactSchema = z.union([
  z.object({
    dag_id: z.string(),
    failed_task: z.string(),
    affected_task_count: count,
    affected_tasks: z.array(z.string()),
    impact_percentage: z.number(),
    timestamp,
  }),
  z.object({ error: z.string() }),
]);

const graphNodeSchema = z.object({
  id: z.string().describe('`dag:<id>` or `dataset:<uri>`'),
  type: z.enum(['dag', 'dataset']),
  label: z.string(),
  state: dagStateSchema,
  is_paused: z.boolean(),
  is_missing: z.boolean().describe('A link names this DAG, but Airflow does not have it'),
  owners: z.array(z.string()),
  last_run_id: z.string().nullable(),
});

export const graphSchema = z.object({
  nodes: z.array(graphNodeSchema),
  edges: z.array(z.object({ from: z.string(), to: z.string(), kind: linkKindSchema })),
  total_count: count.describe('Nodes that match; above the length of `nodes` when the limit cut them'),
});

export const downstreamSchema = z.object({
  dag_id: z.string(),
  affected_dags: z.array(
    z.object({
      dag_id: z.string(),
      distance: count,
      via: linkKindSchema,
      state: dagStateSchema,
      owners: z.array(z.string()),
    }),
  ),
  affected_datasets: z.array(z.string()),
});

export type UpstreamFailure = z.output<typeof upstreamFailureSchema>;
export type LinkView = z.output<typeof linkSchema>;
export type Correlations = z.output<typeof correlationsSchema>;
export type TaskImpact = z.output<typeof taskImpactSchema>;
export type GraphNode = z.output<typeof graphNodeSchema>;
export type Graph = z.output<typeof graphSchema>;
export type Downstream = z.output<typeof downstreamSchema>;
