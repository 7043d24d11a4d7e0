import type { Dag } from '../../airflow/model.ts';
import type { Scope } from '../../auth/scope.ts';
import { chunks } from '../../support/collections.ts';
import { round } from '../../support/numbers.ts';
import { SECOND } from '../../support/time.ts';
import { FEW_DAGS } from '../common/scope-filters.ts';
import type { Services } from '../common/services.ts';
import type { Metadata } from '../pipelines/metadata.ts';
import { plus, roundUsd } from './cost.ts';
import type { CostFigures, CostGroup, Grouping } from './costs.schemas.ts';
import { type Day, type DayRange, daysIn, formatDay } from './days.ts';
import { type Amounts, findDagsWithReports, REPORTED_AMOUNTS, sumReports } from './reports.store.ts';
import {
  type Dimension,
  type Dimensions,
  type Estimate,
  findDagsWithTime,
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

const NOTHING_REPORTED = Object.fromEntries(REPORTED_AMOUNTS.map((name) => [name, null])) as Readonly<Amounts>;

class GroupSums {
  private estimatedUsd: number | null = null;
  private ms = 0;
  private unpricedMs = 0;
  private reported = NOTHING_REPORTED;

  constructor(
    private readonly key: string | null,
    private readonly dagId: string | null = null,
    private readonly taskId: string | null = null,
  ) {}

  add(part: Part): void {
    if ('ms' in part) {
      this.estimatedUsd = plus(this.estimatedUsd, part.usd);
      this.ms += part.ms;
      if (part.usd === null) this.unpricedMs += part.ms;
      return;
    }
    const reported = { ...this.reported };
    for (const name of REPORTED_AMOUNTS) reported[name] = plus(reported[name], part[name]);
    this.reported = reported;
  }

  toGroup(): CostGroup {
    const { estimatedUsd, ms, unpricedMs, reported } = this;
    return {
      key: this.key,
      dag_id: this.dagId,
      task_id: this.taskId,
      estimated_cost_usd: roundUsd(estimatedUsd),
      actual_cost_usd: roundUsd(reported.actual_cost_usd),
      compute_usd: roundUsd(reported.compute_usd),
      storage_usd: roundUsd(reported.storage_usd),
      network_usd: roundUsd(reported.network_usd),
      managed_service_usd: roundUsd(reported.managed_service_usd),
      task_seconds: ms > 0 ? round(ms / SECOND) : null,
      unpriced_seconds: ms > 0 ? round(unpricedMs / SECOND) : null,
      rows_processed: reported.rows_processed,
      bytes_processed: reported.bytes_processed,
      estimated_usd_per_row: perRow(estimatedUsd, reported.rows_processed),
      actual_usd_per_row: perRow(reported.actual_cost_usd, reported.rows_processed),
    };
  }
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

/** The scope in batches of DAGs, leaving out those that have no cost in the period. */
async function batchesOf(services: Services, scope: Scope, range: DayRange): Promise<Scope[]> {
  const found = await Promise.all([
    findDagsWithTime(services, scope, range),
    findDagsWithReports(services.store, scope, range),
  ]);
  return Array.from(chunks([...new Set(found.flat())], FEW_DAGS), (dagIds) => scope.narrow(dagIds));
}

async function readParts(services: Services, scope: Scope, range: DayRange, grouping: Grouping): Promise<Part[]> {
  const isDaily = grouping === 'day';
  const read: Part[][] = await Promise.all([
    isDaily
      ? readDailyEstimates(services, scope, range, [])
      : readEstimates(services, scope, range, DIMENSIONS[grouping]),
    sumReports(services.store, scope, range, isDaily ? ['day'] : DIMENSIONS[grouping]),
  ]);
  return read.flat();
}

/**
 * Hands over the groups, in batches where there is one for each task, and answers the total, in which everything
 * counts once. Every day has a group, so that charts have no gaps.
 */
export async function readCostGroups(
  services: CostContext,
  scope: Scope,
  range: DayRange,
  grouping: Grouping,
  take: (groups: CostGroup[]) => void,
): Promise<CostFigures> {
  const namesDag = grouping === 'pipeline' || grouping === 'task';
  const days = grouping === 'day' ? daysIn(range).map(formatDay) : [];
  const overall = new GroupSums(null);
  for (const batch of grouping === 'task' ? await batchesOf(services, scope, range) : [scope]) {
    const byKey = new Map<string | null, GroupSums>(days.map((key) => [key, new GroupSums(key)]));
    for (const part of await readParts(services, batch, range, grouping)) {
      overall.add(part);
      for (const key of keysOf(services, grouping, part)) {
        const sums = byKey.get(key) ?? new GroupSums(key, (namesDag && part.dag_id) || null, part.task_id || null);
        byKey.set(key, sums);
        sums.add(part);
      }
    }
    take(Array.from(byKey.values(), (sums) => sums.toGroup()));
  }
  const { key, dag_id, task_id, ...total } = overall.toGroup();
  return total;
}
