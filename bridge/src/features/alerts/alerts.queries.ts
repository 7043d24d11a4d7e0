import type { Knex } from 'knex';
import type { Scope } from '../../auth/scope.ts';
import { whereAnyOf } from '../../store/sql.ts';
import type { Store } from '../../store/store.ts';
import { isVisible } from '../common/finding-board.ts';
import type { Alert } from './alert.ts';
import { readAlerts } from './engine/ledger.ts';

/** Starts a query on the alerts that a scope may see, by the same rule as findings. */
export type AlertRows = (db?: Knex) => Knex.QueryBuilder;

export async function alertsIn({ reader }: Store, scope: Scope): Promise<AlertRows> {
  const { dagIds } = scope;
  const all: AlertRows = (db = reader) => db('alerts').where('is_deleted', 0);
  if (dagIds === null) return all;
  const stored = await reader('alerts')
    .whereNull('dag_id')
    .whereNotNull('audience')
    .distinct()
    .pluck<string[]>('audience');
  const audiences = stored.filter((text) => isVisible({ dagId: null, audience: JSON.parse(text) }, scope));
  const ids = [...dagIds].filter((dagId) => !dagId.includes('\0'));
  return (db) =>
    all(db).where((either) =>
      whereAnyOf(either, 'dag_id', ids).orWhere((other) => whereAnyOf(other, 'audience', audiences)),
    );
}

export async function findAlerts(store: Store, scope: Scope, ids: string[]): Promise<Alert[]> {
  const rows = await alertsIn(store, scope);
  return readAlerts(
    whereAnyOf(
      rows(),
      'id',
      ids.filter((id) => !id.includes('\0')),
    ),
  );
}

export const newestFirst = (query: Knex.QueryBuilder, limit: number, offset = 0): Promise<Alert[]> =>
  readAlerts(
    query
      .orderBy([{ column: 'fired_at', order: 'desc' }, 'id'])
      .limit(limit)
      .offset(offset),
  );

/** Adds the conditions that have a value. */
export const whereGiven = (query: Knex.QueryBuilder, values: Record<string, string | undefined>): Knex.QueryBuilder =>
  query.where(Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)));

export async function summarize(rows: AlertRows) {
  const tallies: { status: string; severity: string; total: number }[] = await rows()
    .select('status', 'severity')
    .count('* as total')
    .groupBy('status', 'severity');
  const sum = (test: (tally: (typeof tallies)[number]) => boolean) =>
    tallies.filter(test).reduce((all, { total }) => all + total, 0);
  const inStatus = (status: string) => sum((tally) => tally.status === status);
  const openWith = (severity: string) => sum((tally) => tally.severity === severity && tally.status !== 'RESOLVED');
  return {
    active: inStatus('ACTIVE'),
    acknowledged: inStatus('ACKNOWLEDGED'),
    resolved: inStatus('RESOLVED'),
    bySeverity: { CRITICAL: openWith('CRITICAL'), WARNING: openWith('WARNING'), INFO: openWith('INFO') },
  };
}
