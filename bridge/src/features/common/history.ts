// Where questions about the history start. The states are literals, or the partial indexes would go unused.
import type { Knex } from 'knex';
import type { Scope } from '../../auth/scope.ts';
import type { Store } from '../../store/store.ts';
import { compareText } from '../../support/collections.ts';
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

export type Tally<Column extends string> = Record<Column, string> & { total: number };

/** Counts rows by some text columns: the highest count first, and equal counts by name. */
export async function tallyBy<Column extends string>(
  rows: Knex.QueryBuilder,
  columns: Column[],
): Promise<Tally<Column>[]> {
  // Grouping by an expression keeps SQLite from walking a whole index to save itself a sort.
  const groups = columns.map((column) => `${column} || ''`);
  const tallies = (await rows
    .select(rows.client.raw(columns.map((column, index) => `${groups[index]} as ${column}`).join(', ')))
    .count('* as total')
    .groupByRaw(groups.join(', '))) as unknown as Tally<Column>[];
  return tallies.sort(
    (a, b) => b.total - a.total || columns.reduce((order, column) => order || compareText(a[column], b[column]), 0),
  );
}

export const sumOf = (tallies: readonly { total: number }[]): number =>
  tallies.reduce((sum, { total }) => sum + total, 0);

/** A column that counts the rows meeting a condition, which must hold no user input. */
export const countWhere = (store: Store, condition: string, alias: string): Knex.Raw =>
  store.reader.raw(`count(*) filter (where ${condition}) as ??`, [alias]);
