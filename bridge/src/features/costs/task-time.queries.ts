import type { Knex } from 'knex';
import type { Scope } from '../../auth/scope.ts';
import { fromScoped } from '../common/scope-filters.ts';
import type { Services } from '../common/services.ts';
import { type Day, type DayRange, daysIn, monthOf } from './days.ts';
import { priceOf, rateColumn } from './rates.rules.ts';
import { DAY_COLUMNS, type DayColumn } from './task-time.store.ts';
import { isTaskTimeReady } from './task-time-keeper.ts';

export type Dimension = 'dag_id' | 'task_id' | 'pool';
export type Dimensions = Partial<Record<Dimension, string | null>>;

/** Task time at one rate. A group has one of these for each of its rates. */
export interface Estimate extends Dimensions {
  day?: Day;
  ms: number;
  usd: number | null;
}

type Rated = Dimensions & { rate: number | null };

const monthsIn = (range: DayRange): Day[] => [...new Set(daysIn(range).map(monthOf))];

const columnsIn = (month: Day, { first, last }: DayRange): DayColumn[] =>
  DAY_COLUMNS.slice(Math.max(0, first - month), last - month + 1);

function withRate({ store, config }: Services, scope: Scope, months: Day[], by: string[]): Knex.QueryBuilder {
  return fromScoped(store.reader, 'task_time', scope)
    .whereIn('month', months)
    .select(...by, rateColumn(store.reader, config.costs.rates));
}

export async function findDagsWithTime(services: Services, scope: Scope, range: DayRange): Promise<string[]> {
  if (!isTaskTimeReady(services)) return [];
  const months = fromScoped(services.store.reader, 'task_time', scope).whereIn('month', monthsIn(range));
  return months.groupBy('month', 'dag_id').pluck('dag_id');
}

/** Empty without rates, and until the history has been added up. */
export async function readEstimates(
  services: Services,
  scope: Scope,
  range: DayRange,
  by: Dimension[],
): Promise<Estimate[]> {
  if (!isTaskTimeReady(services)) return [];
  const cases = monthsIn(range).map((month) => `when ${month} then ${columnsIn(month, range).join(' + ')}`);
  const { reader } = services.store;
  // The limit makes SQLite add up a row's days before it sorts the rows, instead of sorting them with every day.
  const tasks = withRate(services, scope, monthsIn(range), by)
    .select(reader.raw(`case month ${cases.join(' ')} end as ms`))
    .limit(Number.MAX_SAFE_INTEGER);
  const rows: (Rated & { ms: number })[] = await reader
    .from(tasks.as('tasks'))
    .select(...by, 'rate', reader.raw('sum(ms) as ms'))
    .groupBy(...by, 'rate');
  return rows.filter(({ ms }) => ms > 0).map((row) => Object.assign(row, { usd: priceOf(row.rate, row.ms) }));
}

export async function readDailyEstimates(
  services: Services,
  scope: Scope,
  range: DayRange,
  by: 'dag_id'[],
): Promise<Estimate[]> {
  if (!isTaskTimeReady(services)) return [];
  const estimates: Estimate[] = [];
  for (const month of monthsIn(range)) {
    const columns = columnsIn(month, range);
    const sums = services.store.reader.raw(columns.map((column) => `sum(${column}) as ${column}`).join(', '));
    const rows: (Rated & Record<DayColumn, number>)[] = await withRate(services, scope, [month], by)
      .select(sums)
      .groupBy(...by, 'rate');
    for (const row of rows) {
      for (const column of columns) {
        const [day, ms] = [month + DAY_COLUMNS.indexOf(column), row[column] ?? 0];
        if (ms > 0) estimates.push({ dag_id: row.dag_id, day, ms, usd: priceOf(row.rate, ms) });
      }
    }
  }
  return estimates;
}
