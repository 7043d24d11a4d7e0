import { z } from 'zod';
import { count, timestamp } from '../../common/schemas.ts';
import { dagStateSchema } from '../../dags/dags.schemas.ts';

export const levelSchema = z.enum(['pipeline', 'table', 'column']);

const quality = z.number().nullable().describe('From 0 to 100; null when nothing has been checked');

export const nodeSchema = z.object({
  id: z.string().describe('`dag:<id>`, `task:<dag>#<task>`, `job:<key>`, `dataset:<uri>` or `column:<uri>#<name>`'),
  type: z.enum(['dag', 'task', 'job', 'table', 'dataset', 'column']),
  label: z.string(),
  name: z.string().describe('In full'),
  within: z.string().nullable().describe("The label of a column's table, or the DAG of a task or job"),
  parent: z.string().nullable().describe('The id of that table or DAG'),
  state: dagStateSchema.nullable().describe("A DAG's latest run"),
  is_paused: z.boolean(),
  is_missing: z.boolean().describe('A DAG that Airflow does not have, or a column that its data source does not'),
  data_type: z.string().nullable(),
  quality,
});

const hidden = count.describe('Neighbours that are not shown; counted up to 100');

export const graphSchema = z.object({
  level: levelSchema,
  focus: nodeSchema.nullable().describe('The node asked for, which may be of another level; null if there is none'),
  nodes: z.array(nodeSchema.extend({ more_upstream: hidden, more_downstream: hidden })),
  edges: z.array(
    z.object({
      from: z.string(),
      to: z.string(),
      kind: z.enum(['sensor', 'marker', 'trigger', 'dataset', 'table', 'column']),
    }),
  ),
  is_truncated: z.boolean(),
});

const reach = z.object({ pipelines: count, tables: count, columns: count });

export const detailsSchema = nodeSchema.extend({
  owners: z.array(z.string()),
  tags: z.array(z.string()),
  description: z.string().nullable(),
  last_update: z
    .object({ at: timestamp, dag_id: z.string().nullable(), run_id: z.string().nullable() })
    .nullable()
    .describe("A table's last write, or a DAG's last success"),
  last_run_id: z.string().nullable(),
  asset_id: z.int().nullable().describe("The table's, among the assets of data monitors"),
  is_read_only: z.boolean().describe("The caller's DAGs only read it, so no more is told than they say themselves"),
  columns: z.array(z.object({ name: z.string(), data_type: z.string().nullable(), quality })),
  upstream: reach,
  downstream: reach,
});

export const severitySchema = z.enum(['critical', 'high', 'medium', 'low']);

const affectedSchema = nodeSchema.pick({ id: true, type: true, label: true, name: true, within: true }).extend({
  severity: severitySchema,
  reason: z.string(),
  distance: count,
  owners: z.array(z.string()),
});

export const impactSchema = z.object({
  node: nodeSchema,
  counts: z.record(severitySchema, count),
  affected: z.array(affectedSchema).describe('The worst first, and at most `limit` of each severity'),
});

export type Level = z.output<typeof levelSchema>;
export type NodeView = z.output<typeof nodeSchema>;
export type GraphView = z.output<typeof graphSchema>;
export type EdgeKind = GraphView['edges'][number]['kind'];
export type Details = z.output<typeof detailsSchema>;
export type Severity = z.output<typeof severitySchema>;
export type Affected = z.output<typeof affectedSchema>;
