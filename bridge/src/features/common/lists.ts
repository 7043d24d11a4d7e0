// Paging, searching and sorting, alike for rows in memory and rows in the store.
import type { Knex } from 'knex';
import { z } from 'zod';
import { orderByColumn, whereContains } from '../../store/sql.ts';
import { compareText } from '../../support/collections.ts';
import type { Surface } from './route.ts';
import { textParam } from './schemas.ts';

export const MAX_PAGE_SIZE = 500;

export interface ListQuery<Field extends string = string> {
  limit?: number;
  offset?: number;
  search?: string;
  sort?: Field | `-${Field}`;
}

export interface Page<Row> {
  rows: Row[];
  total: number;
}

const limitParam = z.int().min(1).max(MAX_PAGE_SIZE);

/** The parameters of a list that is whole unless `limit` is sent. `sort` is a field, with a minus for descending. */
export function listParams<const Field extends string>(fields: readonly Field[]) {
  const orders = fields.flatMap((field) => [field, `-${field}`]) as (Field | `-${Field}`)[];
  return {
    limit: limitParam.optional(),
    offset: z.int().min(0).default(0),
    search: textParam,
    sort: z.enum(orders).optional(),
  };
}

/** The parameters of a list that is cut at `defaultLimit` rows. */
export function pagedListParams<const Field extends string>(fields: readonly Field[], defaultLimit: number) {
  return { ...listParams(fields), limit: limitParam.default(defaultLimit) };
}

export function countsOf({ rows, total }: Page<unknown>): { count: number; total_count: number } {
  return { count: rows.length, total_count: total };
}

function parseSort<Field extends string>(sort: Field | `-${Field}`): { field: Field; descending: boolean } {
  const descending = sort.startsWith('-');
  return { field: (descending ? sort.slice(1) : sort) as Field, descending };
}

/** Rows keep their given order where `sort` does not tell them apart. Empty values go last either way. */
export function pageOf<Row extends object>(
  all: readonly Row[],
  { limit, offset = 0, search, sort }: ListQuery<keyof Row & string>,
  searchIn: (keyof Row)[],
): Page<Row> {
  const needle = search?.toLowerCase();
  let rows = needle
    ? all.filter((row) =>
        searchIn.some((field) =>
          String(row[field] ?? '')
            .toLowerCase()
            .includes(needle),
        ),
      )
    : all;
  if (sort) {
    const { field, descending } = parseSort<keyof Row & string>(sort);
    rows = rows.toSorted((left, right) => {
      const [a, b] = [left[field] ?? null, right[field] ?? null];
      if (a === null || b === null) return Number(a === null) - Number(b === null);
      const order = typeof a === 'string' ? compareText(a, String(b)) : Number(a) - Number(b);
      return descending ? -order : order;
    });
  }
  return { rows: rows.slice(offset, limit === undefined ? undefined : offset + limit), total: rows.length };
}

export interface StoredList<Field extends string> {
  /** The column behind each field that the list can be sorted by. */
  sortColumns: Record<Field, string>;
  /** The order when none is asked for, and among equals. It must be total, or pages would overlap. */
  order: string[];
  searchIn: string[];
  /** Picks the page by key first, so that only its own rows are read in full. For an order that no index gives. */
  pickBy?: { table: string; key: string[] };
}

const TEXT_COLUMN = /(^id|_id|state|operator|source)$/;

/** `rows` is the query for everything that the list holds, with no columns selected. */
export async function queryPage<Row, Field extends string = string>(
  rows: Knex.QueryBuilder,
  columns: (string | Knex.Raw)[],
  query: ListQuery<Field>,
  list: StoredList<Field>,
): Promise<Page<Row>> {
  const { page, matching } = pageQueries(rows, query, list);
  const [found, total] = await Promise.all([page.select(columns), countRows(matching)]);
  return { rows: found, total };
}

/** The two halves of `queryPage`, for a caller that may not need the count. */
export function pageQueries<Field extends string>(
  rows: Knex.QueryBuilder,
  { limit, offset = 0, search, sort }: ListQuery<Field>,
  list: StoredList<Field>,
): { page: Knex.QueryBuilder; matching: Knex.QueryBuilder } {
  if (search) whereContains(rows, list.searchIn, search);
  const orders = list.order.map((order) => parseSort<string>(order));
  if (sort) {
    const { field, descending } = parseSort<Field>(sort);
    orders.unshift({ field: list.sortColumns[field], descending });
  }
  const inOrder = (query: Knex.QueryBuilder): Knex.QueryBuilder =>
    orders.reduce(
      (ordered, { field, descending }) =>
        orderByColumn(ordered, field, { descending, isText: TEXT_COLUMN.test(field) }),
      query,
    );

  let page = inOrder(rows.clone()).offset(Math.min(offset, Number.MAX_SAFE_INTEGER));
  if (limit !== undefined) page.limit(limit);
  if (list.pickBy) {
    const { table, key } = list.pickBy;
    page = inOrder(rows.client.queryBuilder().from(table).whereIn(key, page.select(key)));
  }
  return { page, matching: rows };
}

export async function countRows(query: Knex.QueryBuilder): Promise<number> {
  const row: { total: number } | undefined = await query.count('* as total').first();
  return row?.total ?? 0;
}

/** What the two lists of events repeat from their request. Only `/api/v1` has `pagination`. */
export function echoOf(
  { dag_id, hours, offset, limit }: { dag_id?: string; hours: number; offset: number; limit: number },
  surface: Surface,
): { filters: { dag_id: string | null; hours: number }; pagination?: { offset: number; limit: number } } {
  const filters = { dag_id: dag_id || null, hours };
  return surface === 'standalone' ? { filters, pagination: { offset, limit } } : { filters };
}

export const fieldsOf = <Field extends string>(sortColumns: Record<Field, string>): Field[] =>
  Object.keys(sortColumns) as Field[];
