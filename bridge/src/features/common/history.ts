// Where questions about the history start. The states are literals, or the partial indexes would go unused.
import type { Knex } from 'knex';
import type { Scope } from '../../auth/scope.ts';
import { orderByColumn } from '../../store/sql.ts';
import type { Store } from '../../store/store.ts';
import type { Instant } from '../../support/time.ts';
import { fromScoped } from './scope-filters.ts';

type WindowQuery = (store: Store, scope: Scope, since: Instant) => Knex.QueryBuilder;

export const endedRuns: WindowQuery = (store, scope, since) =>
  fromScoped(store.reader, 'runs', scope).where('end_at', '>=', since);

export const failedRuns: WindowQuery = (...window) => endedRuns(...window).whereRaw("state = 'failed'");

export const startedRuns: WindowQuery = (store, scope, since) =>
  fromScoped(store.reader, 'runs', scope).where('start_at', '>=', since);

const endedNotableTasks: WindowQuery = (store, scope, since) =>
  fromScoped(store.reader, 'notable_tasks', scope).where('end_at', '>=', since);

export const failedTasks: WindowQuery = (...window) => endedNotableTasks(...window).whereRaw("state = 'failed'");

export const blockedTasks: WindowQuery = (...window) =>
  endedNotableTasks(...window).whereRaw("state = 'upstream_failed'");

export const retriedTasks: WindowQuery = (...window) => endedNotableTasks(...window).whereRaw('attempt > 1');

export const slaMisses: WindowQuery = (store, scope, since) =>
  fromScoped(store.reader, 'sla_misses', scope).where('missed_at', '>=', since);

export interface Tally<Column extends string> {
  /** The highest count first, and equal counts by name. */
  top: (Record<Column, string> & { total: number })[];
  /** Over all groups, also those past the limit. */
  groupCount: number;
  rowCount: number;
}

/** Counts rows by some text columns. */
export async function tallyBy<Column extends string>(
  rows: Knex.QueryBuilder,
  columns: Column[],
  limit?: number,
): Promise<Tally<Column>> {
  const { client } = rows;
  // Grouping by an expression keeps SQLite from walking a whole index to save itself a sort.
  const expressions = columns.map((column) => `${column} || ''`);
  const groups = rows
    .select(client.raw(columns.map((column, index) => `${expressions[index]} as ${column}`).join(', ')))
    .count('* as total')
    .groupByRaw(expressions.join(', '));
  const ranked: Knex.QueryBuilder = client
    .queryBuilder()
    .with('tallies', groups)
    .from('tallies')
    .select(
      '*',
      client.raw('(select count(*) from tallies) as group_count, (select sum(total) from tallies) as row_count'),
    )
    .orderBy('total', 'desc');
  for (const column of columns) orderByColumn(ranked, column, { isText: true });
  const top: { group_count: number; row_count: number }[] = await (limit === undefined ? ranked : ranked.limit(limit));
  return {
    top: top as unknown as Tally<Column>['top'],
    groupCount: top[0]?.group_count ?? 0,
    rowCount: top[0]?.row_count ?? 0,
  };
}

/** A column that counts the rows meeting a condition, which must hold no user input. */
export const countWhere = (store: Store, condition: string, alias: string): Knex.Raw =>
  store.reader.raw(`count(*) filter (where ${condition}) as ??`, [alias]);
