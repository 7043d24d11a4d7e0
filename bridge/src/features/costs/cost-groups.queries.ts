import type { Dag } from '../../airflow/model.ts';
import type { Scope } from '../../auth/scope.ts';
import { compareText } from '../../support/collections.ts';
import { round } from '../../support/numbers.ts';
import { SECOND } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import type { Metadata } from '../pipelines/metadata.ts';
import { plus, roundUsd } from './cost.ts';
import type { CostFigures, CostGroup, Grouping } from './costs.schemas.ts';
import { type Day, type DayRange, daysIn, formatDay } from './days.ts';
import { type Amounts, REPORTED_AMOUNTS, sumReports } from './reports.store.ts';
import {
  type Dimension,
  type Dimensions,
  type Estimate,
  readDailyEstimates,
  readEstimates,
} from './task-time.queries.ts';

export interface CostContext extends Services {
  metadataOf(dag: Dag): Metadata;
}

type Part = Dimensions & { day?: Day } & (Estimate | Amounts);

const DIMENSIONS: Record<Exclude<Grouping, 'day'>, Dimension[]> = {
  pipeline: ['dag_id'],
  task: ['dag_id', 'task_id'],
  owner: ['dag_id'],
  tag: ['dag_id'],
  pool: ['pool'],
  environment: ['dag_id'],
};

const perRow = (usd: number | null, rows: number | null): number | null =>
  usd === null || !rows ? null : Number((usd / rows).toPrecision(6));

function figuresOf(parts: Part[]): CostFigures {
  const sums = {} as Amounts;
  for (const name of REPORTED_AMOUNTS) sums[name] = null;
  let estimated: number | null = null;
  let [ms, unpricedMs] = [0, 0];
  for (const part of parts) {
    if ('ms' in part) {
      estimated = plus(estimated, part.usd);
      ms += part.ms;
      if (part.usd === null) unpricedMs += part.ms;
    } else for (const name of REPORTED_AMOUNTS) sums[name] = plus(sums[name], part[name]);
  }
  return {
    estimated_cost_usd: roundUsd(estimated),
    actual_cost_usd: roundUsd(sums.actual_cost_usd),
    compute_usd: roundUsd(sums.compute_usd),
    storage_usd: roundUsd(sums.storage_usd),
    network_usd: roundUsd(sums.network_usd),
    managed_service_usd: roundUsd(sums.managed_service_usd),
    task_seconds: ms > 0 ? round(ms / SECOND) : null,
    unpriced_seconds: ms > 0 ? round(unpricedMs / SECOND) : null,
    rows_processed: sums.rows_processed,
    bytes_processed: sums.bytes_processed,
    estimated_usd_per_row: perRow(estimated, sums.rows_processed),
    actual_usd_per_row: perRow(sums.actual_cost_usd, sums.rows_processed),
  };
}

/** The groups that a part counts in. A DAG with two tags counts in full for each. */
function keysOf({ snapshot, metadataOf }: CostContext, grouping: Grouping, part: Part): (string | null)[] {
  const dag = snapshot.dags.get(part.dag_id ?? '');
  switch (grouping) {
    case 'pipeline':
      return [part.dag_id ?? null];
    case 'task':
      return [`${part.dag_id} ${part.task_id}`.trimEnd()];
    case 'owner':
      return [dag ? metadataOf(dag).owner_team : null];
    case 'tag':
      return dag?.tags.length ? dag.tags : [null];
    case 'pool':
      return [part.pool ?? null];
    case 'environment':
      return [dag ? metadataOf(dag).environment : null];
    case 'day':
      return [formatDay(part.day ?? 0)];
  }
}

/** The groups by key, and the total, in which everything counts once. Every day has a group, so that charts have no gaps. */
export async function readCostGroups(
  services: CostContext,
  scope: Scope,
  range: DayRange,
  grouping: Grouping,
): Promise<{ groups: CostGroup[]; total: CostFigures }> {
  const isDaily = grouping === 'day';
  const read: Part[][] = await Promise.all([
    isDaily
      ? readDailyEstimates(services, scope, range, [])
      : readEstimates(services, scope, range, DIMENSIONS[grouping]),
    sumReports(services.store, scope, range, isDaily ? ['day'] : DIMENSIONS[grouping]),
  ]);
  const parts = read.flat();
  const byKey = new Map<string | null, Part[]>(isDaily ? daysIn(range).map((day) => [formatDay(day), []]) : []);
  for (const part of parts) {
    for (const key of keysOf(services, grouping, part)) {
      if (!byKey.get(key)?.push(part)) byKey.set(key, [part]);
    }
  }
  const namesDag = grouping === 'pipeline' || grouping === 'task';
  const groups = [...byKey].map(([key, members]) => ({
    key,
    dag_id: (namesDag && members[0]?.dag_id) || null,
    task_id: members[0]?.task_id || null,
    ...figuresOf(members),
  }));
  return { groups: groups.sort((a, b) => compareText(a.key ?? '', b.key ?? '')), total: figuresOf(parts) };
}
