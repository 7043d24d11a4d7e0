import { Scope } from '../../auth/scope.ts';
import { groupBy } from '../../support/collections.ts';
import { percent } from '../../support/numbers.ts';
import { dayOf, type Instant } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import { type Cost, type CostTrend, NO_COST, sumCosts } from './cost.ts';
import { type DayRange, monthOf } from './days.ts';
import { costOfAmounts, sumReports } from './reports.store.ts';
import { readEstimates } from './task-time.queries.ts';

const TREND_DAYS = 7;
const STEADY_WITHIN_PERCENT = 10;

async function readParts(services: Services, scope: Scope, range: DayRange, by: 'dag_id'[]) {
  const [estimates, reports] = await Promise.all([
    readEstimates(services, scope, range, by),
    sumReports(services.store, scope, range, by),
  ]);
  return [
    ...estimates.map(({ dag_id, usd }) => ({ dag_id, ...NO_COST, estimatedUsd: usd })),
    ...reports.map((report) => ({ dag_id: report.dag_id, ...costOfAmounts(report) })),
  ];
}

const thisMonth = (now: Instant): DayRange => ({ first: monthOf(dayOf(now)), last: dayOf(now) });

export async function readMonthToDate(services: Services, scope: Scope, now: Instant): Promise<Cost> {
  return sumCosts(await readParts(services, scope, thisMonth(now), []));
}

export async function readMonthToDateByDag(services: Services, scope: Scope, now: Instant): Promise<Map<string, Cost>> {
  const byDag = groupBy(await readParts(services, scope, thisMonth(now), ['dag_id']), (part) => String(part.dag_id));
  return new Map([...byDag].map(([dagId, parts]) => [dagId, sumCosts(parts)]));
}

export async function readTrend(services: Services, dagId: string, now: Instant): Promise<CostTrend | null> {
  const weekBefore = async (day: number) =>
    sumCosts(await readParts(services, Scope.of([dagId]), { first: day - TREND_DAYS, last: day - 1 }, []));
  const [recent, previous] = await Promise.all([weekBefore(dayOf(now)), weekBefore(dayOf(now) - TREND_DAYS)]);
  const [basis, field] =
    recent.actualUsd === null ? (['estimated', 'estimatedUsd'] as const) : (['actual', 'actualUsd'] as const);
  const [recentUsd, previousUsd] = [recent[field], previous[field]];
  if (recentUsd === null) return null;
  if (!previousUsd) return { basis, recentUsd, previousUsd, changePercent: null, direction: null };
  const changePercent = percent(recentUsd - previousUsd, previousUsd);
  const isSteady = Math.abs(changePercent) < STEADY_WITHIN_PERCENT;
  const direction = isSteady ? 'steady' : changePercent > 0 ? 'rising' : 'falling';
  return { basis, recentUsd, previousUsd, changePercent, direction };
}
