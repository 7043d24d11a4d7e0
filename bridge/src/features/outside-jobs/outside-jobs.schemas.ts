import { z } from 'zod';
import { MAX_ID_LENGTH } from '../common/schemas.ts';
import { costReportSchema, idText, quantity, storableText } from '../costs/costs.schemas.ts';

/** Airflow's states by the names that the summary routes give them. */
export const RUN_STATES = { SUCCESS: 'success', FAILED: 'failed', RUNNING: 'running', QUEUED: 'queued' } as const;

export const runStatus = z.enum(['SUCCESS', 'FAILED', 'RUNNING', 'QUEUED']);

export const isoTime = z.iso.datetime({
  offset: true,
  error: 'must be an ISO 8601 time with a zone, such as 2026-03-18T06:00:00Z',
});

/** An id that stands in a path, which a URL would resolve if it were `.` or `..`. */
export const pathId = idText.refine((id) => !/^\.\.?$/.test(id), 'must not be "." or ".."');

export const runReportSchema = z.object({
  pipelineId: z
    .string()
    .max(MAX_ID_LENGTH)
    .regex(/^\w[\w.-]*$/, 'must be letters, digits, underscores, dots and dashes, and not begin with a dot or a dash'),
  runId: pathId,
  status: runStatus,
  startTime: isoTime.nullish().describe('As posted before, or else the end, or else now'),
  endTime: isoTime.nullish().describe('Of a finished run. As posted before, or else now'),
  rowsProcessed: quantity.nullish(),
  bytesProcessed: quantity.nullish(),
  costUsd: costReportSchema.shape.cost_usd.nullable(),
  errorMessage: z.string().nullish().describe('Of a failed run. Its first line is the error, and the rest its detail'),
  owner: storableText(100).optional().describe("The job's. It stays until another is posted"),
  tags: z.array(storableText(100)).max(50).optional().describe('Likewise. They work as those of a DAG'),
});

export type RunReport = z.output<typeof runReportSchema>;
