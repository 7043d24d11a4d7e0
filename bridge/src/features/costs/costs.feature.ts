import type { RunKey, TaskInstance } from '../../airflow/model.ts';
import type { Scope } from '../../auth/scope.ts';
import { dayOf, type Instant } from '../../support/time.ts';
import { everyHour } from '../common/every-hour.ts';
import type { Services } from '../common/services.ts';
import type { Cost, CostTrend } from './cost.ts';
import { CostSpikesDetector } from './cost-spikes.detector.ts';
import { readMonthToDate, readMonthToDateByDag, readTrend } from './cost-totals.queries.ts';
import { createCostRoutes } from './costs.routes.ts';
import { monthOf } from './days.ts';
import { readCostOfRuns, readCostOfTasks } from './run-costs.queries.ts';
import { keepTaskTime } from './task-time-keeper.ts';

export function createCostsFeature(services: Services) {
  const { findings, store, sync } = services;
  keepTaskTime(services);
  findings.addDetector(new CostSpikesDetector(services));

  everyHour(services, 'old costs', async () => {
    const firstKept = dayOf(sync.context.retentionStart());
    await store.db('cost_reports').where('day', '<', firstKept).delete();
    await store.db('task_time').where('month', '<', monthOf(firstKept)).delete();
  });

  return {
    routes: createCostRoutes(services),
    /** By `runKeyOf`, with an entry for every key. The caller has checked the scope. */
    costOfRuns: (keys: readonly RunKey[]): Promise<Map<string, Cost>> => readCostOfRuns(services, keys),
    /** By `taskKeyOf`, with an entry for every task. A task has an estimate once it has ended. */
    costOfTasks: (tasks: readonly TaskInstance[]): Promise<Map<string, Cost>> => readCostOfTasks(services, tasks),
    /** Null when the last week has no known cost. */
    trendOf: (dagId: string, now: Instant): Promise<CostTrend | null> => readTrend(services, dagId, now),
    /** Since the first of the month, in UTC. */
    monthToDate: (scope: Scope, now: Instant): Promise<Cost> => readMonthToDate(services, scope, now),
    /** The same by DAG id, in one query. DAGs without a known cost are left out. */
    monthToDateByDag: (scope: Scope, now: Instant): Promise<Map<string, Cost>> =>
      readMonthToDateByDag(services, scope, now),
  };
}

export type CostsFeature = ReturnType<typeof createCostsFeature>;
