import { z } from 'zod';
import {
  ASSET_TYPES,
  DIMENSIONS,
  FILTER_MODES,
  groupValues,
  MODES,
  monitorFields,
  plainText,
  rowFilterFields,
} from '../../config/monitor-fields.ts';
import { refineMonitor } from '../../config/monitor-rules.ts';
import { webUrl } from '../../config/settings/channels.ts';
import { count, timestamp } from '../common/schemas.ts';
import {
  changeSchema,
  downstreamSchema,
  numericId,
  placeSchema,
  sourceSchema,
  writeSchema,
} from '../data-sources/data-sources.schemas.ts';
import { STATUSES, TRIGGERS } from './monitor.ts';

const mappingSchema = z.strictObject({
  mapping_column_id: numericId.describe('A column of labels, in any table of the source'),
  group_by_field_name: plainText(250).describe('The column of that table that holds the raw values'),
});

const bodyFields = z.strictObject({
  ...monitorFields,
  asset: z.object({ type: z.enum(ASSET_TYPES), id: numericId }),
  custom_alerts: monitorFields.custom_alerts
    .unwrap()
    .unwrap()
    .extend({
      teams_webhook: z
        .array(z.union([webUrl, z.string().regex(/^\*{8}\w{0,20}$/)]))
        .max(20)
        .nullish(),
    })
    .nullish(),
  row_creation: z.strictObject({ ...rowFilterFields, metric_column_id: numericId.nullish() }).nullish(),
  grouping: z
    .strictObject({
      group_by: z.object({ type: z.literal('property'), id: numericId }),
      groups: groupValues.nullish().describe('Every value, unless given'),
      group_mapping: mappingSchema.nullish(),
    })
    .nullish(),
  groups: groupValues.nullish().describe('In place of `grouping.groups`'),
  group_mapping: mappingSchema.nullish().describe('In place of `grouping.group_mapping`'),
});

export type MonitorBody = z.output<typeof bodyFields>;

function refineBody(body: MonitorBody, context: z.RefinementCtx): void {
  const timeColumn: [string, boolean] = ['metric_column_id', body.row_creation?.metric_column_id != null];
  const isGrouped = Boolean(body.grouping ?? body.group_mapping ?? body.groups?.length);
  refineMonitor({ ...body, assetType: body.asset.type, timeColumn, isGrouped }, context);
}

export const createBody = bodyFields.superRefine(refineBody);
export const updateBody = bodyFields.extend({ id: numericId }).superRefine(refineBody);

export const monitorParams = z.object({ monitor_id: numericId });
export const savedSchema = z.object({ monitor_id: numericId });

const figure = z.number().nullable();
const text = z.string().nullable();
const status = z.enum(STATUSES);
export const monitorStatus = z.enum([...STATUSES, 'pending']);

const readingSchema = z.object({
  status,
  value: figure.describe('What was measured. For a test of each row, the rows that break it; for freshness, minutes'),
  lowest: figure.describe('For `range` and `string_length`, whose `value` is the highest'),
  failed_count: count.nullable(),
  total_count: count.nullable(),
  min: figure.describe('The range that applied, given or learned'),
  max: figure,
  message: z.string(),
});

export const resultSchema = readingSchema.extend({
  monitor_id: numericId,
  passed: z.boolean().describe('True only for the status `passed`'),
  checked_at: timestamp,
  trigger: z.enum(TRIGGERS),
  duration_ms: count,
  window_start: timestamp.nullable(),
  groups: z.array(readingSchema.extend({ group: text, label: text })).describe('The worst first'),
  sql: text.describe("Null where an admin's SQL is part of it, unless the caller sees every DAG"),
  sql_values: z.array(z.string()).describe('The first 20 bound values'),
});

export const monitorSchema = z.object({
  id: numericId,
  name: z.string(),
  description: text,
  asset: placeSchema,
  domain: z.string(),
  test_type: monitorFields.test_type,
  mode: z.enum(MODES),
  frequency: monitorFields.frequency,
  threshold: monitorFields.threshold,
  lookback_period: count.nullable(),
  custom_sql: text,
  dimension: z.enum(DIMENSIONS).nullable(),
  incident_level: monitorFields.incident_level,
  notify: z.boolean(),
  custom_alerts: z
    .object({ email: z.array(z.string()), slack: z.array(z.string()), teams_webhook: z.array(z.string()) })
    .describe('Webhooks are masked. Send a mask back to keep its webhook'),
  row_creation: z.object({
    filter_mode: z.enum(FILTER_MODES),
    metric_column_id: numericId.nullable(),
    sql_expression: text,
    enable_smart_training: z.boolean(),
  }),
  grouping: z
    .object({
      group_by: z.object({ type: z.literal('property'), id: numericId, name: z.string() }),
      groups: groupValues,
      group_mapping: mappingSchema.nullable(),
    })
    .nullable(),
  origin: z.enum(['api', 'config']),
  can_edit: z.boolean(),
  can_delete: z.boolean(),
  can_run: z.boolean(),
  status: monitorStatus.describe("The last check's; `pending` before the first"),
  is_failing: z.boolean().describe('A check has failed, and none has passed since'),
  last_result: readingSchema.extend({ checked_at: timestamp }).nullable(),
  next_run_at: timestamp.nullable(),
  pass_rate: figure.describe('Of the last 30 checks, leaving out those that were learning or had no data; 0 to 100'),
  recent: z.array(z.object({ at: timestamp, status, value: figure })).describe('The last 30 checks, the oldest first'),
  created_at: timestamp,
  updated_at: timestamp,
});

export const monitorDetailSchema = monitorSchema.extend({
  result: resultSchema.nullable().describe('The last, in full'),
  finding: z
    .object({
      summary: z.string(),
      since: timestamp,
      groups: z.array(z.string()),
      last_write: writeSchema.nullable(),
      schema_change: changeSchema.nullable().describe('The last change to the table in the day before'),
      downstream: downstreamSchema,
    })
    .nullable(),
});

const scoreFields = {
  score: figure.describe('The share of monitors that pass, of those that pass or fail; 0 to 100'),
  change: figure.describe('In points, over 7 days'),
  rules: count,
  failing_rules: count,
  unknown_rules: count.describe('Not yet run, learning, empty, or unable to run'),
  trend: z.array(z.object({ date: z.iso.date(), score: figure })).describe('At the end of each of 30 UTC days'),
};

export const qualitySchema = z.object({
  ...scoreFields,
  domains: z.array(z.object({ domain: z.string(), ...scoreFields })),
  has_sources: z.boolean(),
  can_create: z.boolean().describe('Whether the caller may edit some DAG'),
  sources: z.array(sourceSchema).describe('Empty unless the caller sees every DAG'),
});
