// The pieces that routes' schemas share.
import { z } from 'zod';

export const MAX_ID_LENGTH = 250;

export const timestamp = z.string().meta({ format: 'date-time' });
export const count = z.int().min(0);

export const intParam = (min: number, max: number, fallback: number): z.ZodDefault<z.ZodInt> =>
  z.int().min(min).max(max).default(fallback);

export const textParam = z.string().max(MAX_ID_LENGTH).optional();

export const hoursParam = (fallback = 24): z.ZodDefault<z.ZodInt> => intParam(1, 8760, fallback);

/** The filter bar. The mounts narrow the request's scope by these. */
export const scopeQuery = z.object({ tag: textParam, owner: textParam });

export const windowQuery = scopeQuery.extend({ hours: hoursParam() });

export const dagParams = z.object({ dag_id: z.string() });

/** `count` is the length of the page; `total_count` is how many rows match. */
export const pageCounts = { count, total_count: count };

export const listFilters = z.object({ dag_id: z.string().nullable(), hours: z.int() });
export const pagination = z.object({ offset: z.int(), limit: z.int() });

export const bucketedWindow = { period_hours: z.int(), bucket_minutes: z.int() };

export const thresholdMinutesParam = (fallback: number): z.ZodDefault<z.ZodInt> => intParam(1, 10_080, fallback);
