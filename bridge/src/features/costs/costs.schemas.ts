import { z } from 'zod';
import { count, MAX_ID_LENGTH } from '../common/schemas.ts';
import { COST_BASES } from './cost.ts';

export const GROUPINGS = ['pipeline', 'task', 'owner', 'tag', 'pool', 'environment', 'day'] as const;
export type Grouping = (typeof GROUPINGS)[number];

const amount = z.number().nullable();

export const costFiguresSchema = z.object({
  estimated_cost_usd: amount.describe('Task time times your rates; null where no rate applies'),
  actual_cost_usd: amount.describe('What tasks and outside jobs reported; null where none did'),
  compute_usd: amount,
  storage_usd: amount,
  network_usd: amount,
  managed_service_usd: amount,
  task_seconds: amount.describe('Null without rates, since task time is then not added up'),
  unpriced_seconds: amount.describe('The part of the task time that no rate covers'),
  rows_processed: amount,
  bytes_processed: amount,
  estimated_usd_per_row: amount,
  actual_usd_per_row: amount,
});

export const costGroupSchema = z.object({
  key: z.string().nullable().describe('Null for what has no owner, tag, pool or environment'),
  dag_id: z.string().nullable(),
  task_id: z.string().nullable(),
  ...costFiguresSchema.shape,
});

export const spikeSchema = z.object({
  dag_id: z.string(),
  day: z.iso.date(),
  basis: z.enum(COST_BASES),
  cost_usd: z.number(),
  baseline_usd: z.number().describe("The DAG's usual day"),
  baseline_samples: count.describe('The days that it was learned from'),
});

export type CostFigures = z.output<typeof costFiguresSchema>;
export type CostGroup = z.output<typeof costGroupSchema>;

/** Text that every store takes as it is. */
export const storableText = (maxLength: number): z.ZodString =>
  z
    .string()
    .min(1)
    .max(maxLength)
    .refine((text) => !/[\p{Cc}\p{Cs}]/u.test(text), 'must not hold a control character');

export const idText = storableText(MAX_ID_LENGTH);
export const quantity = z.int().min(0);
const usdAmount = z.number().min(0).max(1e9);

export const costReportSchema = z
  .object({
    dag_id: idText,
    run_id: idText,
    task_id: idText.optional().describe('Leave it out for a cost of the whole run'),
    map_index: z.int32().min(-1).default(-1),
    cost_usd: z
      .union([
        usdAmount,
        z
          .strictObject({ compute: usdAmount, storage: usdAmount, network: usdAmount, managed_service: usdAmount })
          .partial(),
      ])
      .optional()
      .describe('A total, or its parts'),
    rows_processed: quantity.optional(),
    bytes_processed: quantity.optional(),
    spent_at: z.iso.datetime({ offset: true }).optional().describe("The run's end, or else now, unless given"),
  })
  .refine(
    (report) => (report.cost_usd ?? report.rows_processed ?? report.bytes_processed) !== undefined,
    'give cost_usd, rows_processed or bytes_processed',
  );

export type CostReport = z.output<typeof costReportSchema>;
