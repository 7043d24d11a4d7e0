// The few statements that SQLite and PostgreSQL spell differently. Each takes any number of values in one binding.
import type { Knex } from 'knex';

const isPostgres = (source: Knex | Knex.QueryBuilder): boolean => source.client.dialect === 'postgresql';

/** Inserts rows that all have the same columns, replacing those whose key exists. Call it inside a transaction. */
export async function upsert<Row extends object>(
  trx: Knex.Transaction,
  table: string,
  keyColumns: (keyof Row & string)[],
  rows: Row[],
): Promise<void> {
  if (rows[0] === undefined) return;
  const quote = (column: string): string => `"${column}"`;
  const columns = Object.keys(rows[0]) as (keyof Row & string)[];
  const list = columns.map(quote).join(', ');
  const updates = columns
    .filter((column) => !keyColumns.includes(column))
    .map((column) => `${quote(column)} = excluded.${quote(column)}`);
  const action = updates.length > 0 ? `update set ${updates.join(', ')}` : 'nothing';
  const onConflict = `on conflict (${keyColumns.map(quote).join(', ')}) do ${action}`;
  const insert = `insert into ${quote(table)} (${list})`;

  if (isPostgres(trx)) {
    const source = `select ${list} from json_populate_recordset(null::${quote(table)}, ?)`;
    await trx.raw(`${insert} ${source} ${onConflict}`, [JSON.stringify(rows)]);
    return;
  }
  const batch = rows.map((row) => columns.map((column) => row[column]));
  await trx.raw(`${insert} values (${columns.map(() => '?').join(', ')}) ${onConflict}`).options({ batch });
}

/** `useIndex: false` keeps SQLite from choosing an index on this column when another condition is the narrower one. */
export function whereAnyOf<Query extends Knex.QueryBuilder>(
  query: Query,
  column: string,
  values: Iterable<string>,
  { useIndex = true } = {},
): Query {
  if (isPostgres(query)) query.whereRaw('?? = any(?::text[])', [column, [...values]]);
  else
    query.whereRaw(`${useIndex ? '' : '+'}?? in (select value from json_each(?))`, [
      column,
      JSON.stringify([...values]),
    ]);
  return query;
}

export function whereRunIn<Query extends Knex.QueryBuilder>(
  query: Query,
  keys: readonly { dagId: string; runId: string }[],
): Query {
  if (isPostgres(query)) {
    const columns = [keys.map((key) => key.dagId), keys.map((key) => key.runId)];
    query.whereRaw('(dag_id, run_id) in (select * from unnest(?::text[], ?::text[]))', columns);
  } else {
    const pairs = JSON.stringify(keys.map((key) => [key.dagId, key.runId]));
    query.whereRaw('(dag_id, run_id) in (select value ->> 0, value ->> 1 from json_each(?))', [pairs]);
  }
  return query;
}

/** The 0-based number of the bucket that a time at or after `start` falls in, and at most `last`. */
export function bucketOf(
  query: Knex.QueryBuilder,
  column: string,
  start: number,
  size: number,
  last: number,
): Knex.Raw {
  const sql = isPostgres(query) ? 'least(floor((?? - ?) / ?), ?)' : 'min(cast((?? - ?) / ? as integer), ?)';
  return query.client.raw(sql, [column, start, size, last]);
}

/** Case-insensitive search for text, taken literally, in any of the columns. */
export function whereContains<Query extends Knex.QueryBuilder>(query: Query, columns: string[], text: string): Query {
  const position = isPostgres(query) ? 'strpos' : 'instr';
  query.where((group) => {
    // PostgreSQL refuses a NUL in text; no stored value has one.
    if (text.includes('\0')) group.whereRaw('1 = 0');
    else for (const column of columns) group.orWhereRaw(`${position}(lower(??), lower(?)) > 0`, [column, text]);
  });
  return query;
}

/** Orders text by code point and puts nulls last, so that both stores page alike. */
export function orderByColumn(
  query: Knex.QueryBuilder,
  column: string,
  { descending = false, isText = false } = {},
): Knex.QueryBuilder {
  const collation = isText && isPostgres(query) ? ' collate "C"' : '';
  return query.orderByRaw(`??${collation} ${descending ? 'desc' : 'asc'} nulls last`, [column]);
}
