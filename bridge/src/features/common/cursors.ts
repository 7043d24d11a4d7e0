// A cursor holds the sort key of the last row given, so rows that come or go cannot shift the next page.
import { z } from 'zod';
import { compareText } from '../../support/collections.ts';
import { RequestError } from '../../support/errors.ts';
import { MAX_PAGE_SIZE } from './lists.ts';
import { count, intParam } from './schemas.ts';

export type SortKey = readonly (string | number)[];

export const cursorParams = {
  limit: intParam(1, MAX_PAGE_SIZE, 100),
  cursor: z.string().max(4000).optional().describe('`next_cursor` of the page before'),
};

export const cursorFields = { count, next_cursor: z.string().nullable().describe('Null on the last page') };

export const keyText = z.string().refine((text) => !text.includes('\0'));

export function readCursor<Key extends SortKey>(cursor: string | undefined, shape: z.ZodType<Key>): Key | undefined {
  if (cursor === undefined) return undefined;
  try {
    return shape.parse(JSON.parse(Buffer.from(cursor, 'base64url').toString()));
  } catch {
    throw new RequestError(400, 'INVALID_CURSOR', 'The cursor is not a next_cursor of this list');
  }
}

function compareKeys(a: SortKey, b: SortKey): number {
  for (const [index, part] of a.entries()) {
    const order = typeof part === 'number' ? part - Number(b[index]) : compareText(part, String(b[index]));
    if (order !== 0) return order;
  }
  return 0;
}

export interface CursorPage<Row> {
  rows: Row[];
  count: number;
  next_cursor: string | null;
}

/** `rows` follow the cursor, in order, and number more than `limit` if there is a further page. */
export function cutPage<Row>(rows: Row[], limit: number, keyOf: (row: Row) => SortKey): CursorPage<Row> {
  const kept = rows.slice(0, limit);
  const last = rows.length > limit ? kept.at(-1) : undefined;
  const next = last === undefined ? null : Buffer.from(JSON.stringify(keyOf(last))).toString('base64url');
  return { rows: kept, count: kept.length, next_cursor: next };
}

/** For rows in memory, in ascending order of their keys. */
export function pageAfter<Row, Key extends SortKey>(
  rows: readonly Row[],
  { limit, cursor }: { limit: number; cursor?: string },
  shape: z.ZodType<Key>,
  keyOf: (row: Row) => Key,
): CursorPage<Row> {
  const after = readCursor(cursor, shape);
  const following = rows
    .map((row) => ({ row, key: keyOf(row) }))
    .filter(({ key }) => !after || compareKeys(key, after) > 0)
    .sort((a, b) => compareKeys(a.key, b.key))
    .map(({ row }) => row);
  return cutPage(following, limit, keyOf);
}
