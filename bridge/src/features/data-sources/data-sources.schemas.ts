import { z } from 'zod';
import { ASSET_TYPES } from '../../config/monitor-fields.ts';
import { timestamp } from '../common/schemas.ts';
import { CONNECTOR_STATUSES } from '../connectors/connectors.ts';
import { COLUMN_KINDS } from './catalog/column-types.ts';
import { type ChangeKind, SEVERITIES, SEVERITY_OF } from './catalog/schema-diff.ts';

/** These routes answer from the store and the sources, so they work while Airflow's database is away. */
export const DATA_ROUTE = { bare: true, worksUnsynced: true } as const;
export const DATA_READ = { ...DATA_ROUTE, method: 'get', permission: 'read' } as const;

export const numericId = z.int().min(0);
export const formatParam = z.enum(['json', 'csv']).default('json');
const name = z.string().nullable();

/** What names an asset. A part that it lies above is null. */
export const placeSchema = z.object({
  id: numericId,
  type: z.enum(ASSET_TYPES),
  name: z.string(),
  full_name: z.string().describe('Such as `sales.orders.amount`'),
  source: name,
  schema: name,
  table: name,
  column: name,
  dag_id: name,
  dataset_id: numericId.nullable(),
  uri: name.describe("The table's name in lineage"),
});

export const assetSchema = placeSchema.extend({
  parent_id: numericId.nullable(),
  data_type: name,
  kind: z.enum(COLUMN_KINDS).nullable(),
  is_nullable: z.boolean().nullable(),
  written_by: z.array(z.string()),
  owner: name,
  domain: name,
  tags: z.array(z.string()),
  can_edit: z.boolean().describe('Whether the caller may put a monitor on it'),
});

export const sourceSchema = z.object({
  name: z.string(),
  type: z.string(),
  status: z.enum(CONNECTOR_STATUSES),
  message: name,
  checked_at: timestamp,
});

export const writeSchema = z.object({
  dag_id: z.string(),
  run_id: z.string(),
  task_id: name,
  at: timestamp,
  basis: z
    .enum(['lineage', 'last_run', 'running'])
    .describe("A lineage event; a writer's last successful run; or a writer's run that was under way"),
});

export const downstreamSchema = z.object({
  columns: z.array(z.object({ uri: z.string(), table: z.string(), column: z.string() })),
  tables: z.array(z.object({ uri: z.string(), name: z.string() })),
  dag_ids: z.array(z.string()),
});

export const changeSeverity = z.enum(SEVERITIES);

export const changeSchema = z.object({
  id: numericId,
  dataset_id: numericId,
  source: z.string(),
  schema: z.string(),
  table: z.string(),
  full_name: z.string(),
  uri: name,
  column: name,
  kind: z.enum(Object.keys(SEVERITY_OF) as ChangeKind[]),
  severity: changeSeverity,
  before: name.describe('A type; for a rename, the name'),
  after: name,
  summary: z.string(),
  seen_at: timestamp,
  undone_at: timestamp.nullable(),
  last_write: writeSchema.nullable(),
  written_by: z.array(z.string()),
  downstream: downstreamSchema.describe('As lineage stands now'),
});

export type WriteView = z.output<typeof writeSchema>;
export type DownstreamView = z.output<typeof downstreamSchema>;

export const dataImpactSchema = z.object({
  tables: z.array(z.object({ dataset_id: numericId, uri: z.string(), name: z.string(), columns: z.array(z.string()) })),
  downstream: downstreamSchema,
});

export type DataImpact = z.output<typeof dataImpactSchema>;
