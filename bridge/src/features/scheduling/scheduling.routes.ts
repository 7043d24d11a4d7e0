import { z } from 'zod';
import { formatInstant } from '../../support/time.ts';
import { countsOf, fieldsOf, listParams, pagedListParams, pageOf } from '../common/lists.ts';
import { defineRoute, SCOPED_READ } from '../common/route.ts';
import {
  count,
  intParam,
  pageCounts,
  scopeQuery,
  thresholdMinutesParam,
  timestamp,
  windowQuery,
} from '../common/schemas.ts';
import type { Services } from '../common/services.ts';
import { findConcurrentDags, findScheduledTasks, getPoolUsage, getQueue, QUEUE_PAGE_SIZE } from './capacity.rules.ts';
import { DELAY_SORTS, DELAY_THRESHOLD_MINUTES, getLag, getLagTrend } from './lag.queries.ts';
import {
  concurrentDagSchema,
  lagSchema,
  lagTrendSchema,
  poolSchema,
  queueSchema,
  staleDagSchema,
} from './scheduling.schemas.ts';
import { findStaleDags } from './stale-dags.rules.ts';

export function createSchedulingRoutes(services: Services) {
  const { store, snapshot, config } = services;
  return [
    defineRoute({
      ...SCOPED_READ,
      path: '/scheduling/lag',
      summary: 'How long after they were due scheduled runs started, and the worst of them',
      query: windowQuery.extend({
        threshold_minutes: thresholdMinutesParam(DELAY_THRESHOLD_MINUTES),
        ...pagedListParams(fieldsOf(DELAY_SORTS), 20),
      }),
      response: lagSchema,
      handler: ({ scope, now, query }) => getLag(store, scope, now, query),
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/scheduling/lag/trend',
      summary: 'Scheduling lag over time',
      query: windowQuery,
      response: lagTrendSchema,
      handler: ({ scope, now, query }) => getLagTrend(store, scope, now, query.hours),
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/scheduling/queue',
      summary: 'Tasks waiting to run, longest wait first',
      query: scopeQuery.extend(
        pagedListParams(['dag_id', 'task_id', 'wait_minutes', 'pool', 'priority_weight'], QUEUE_PAGE_SIZE),
      ),
      response: queueSchema,
      handler: ({ scope, now, query }) => getQueue(snapshot, scope, now, query),
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/scheduling/scheduled-tasks',
      summary: 'Tasks that are ready to run and wait for a slot',
      query: scopeQuery.extend(pagedListParams(['dag_id', 'task_id', 'pool'], QUEUE_PAGE_SIZE)),
      response: z.object({ tasks: queueSchema.shape.scheduled_tasks, ...pageCounts }),
      handler({ scope, query }) {
        const page = pageOf(findScheduledTasks(snapshot, scope), query, ['dag_id', 'task_id', 'pool']);
        return { tasks: page.rows, ...countsOf(page) };
      },
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/scheduling/pools',
      summary: 'Pool usage, fullest first; the same for every caller',
      response: z.object({ pools: z.array(poolSchema), count }),
      handler() {
        const pools = getPoolUsage(snapshot);
        return { pools, count: pools.length };
      },
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/scheduling/stale-dags',
      summary: 'DAGs that were due and have not run',
      query: scopeQuery.extend({
        expected_interval_hours: intParam(1, 720, config.monitoring.staleDagThresholdHours),
        ...listParams(['dag_id', 'last_run', 'hours_since_run', 'schedule_interval']),
      }),
      response: z.object({ stale_dags: z.array(staleDagSchema), ...pageCounts }),
      handler({ scope, now, query }) {
        const page = pageOf(findStaleDags(services, scope, now, query.expected_interval_hours), query, ['dag_id']);
        return { stale_dags: page.rows, ...countsOf(page) };
      },
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/scheduling/concurrent',
      summary: 'DAGs with more than one run going at once',
      query: scopeQuery.extend(listParams(['dag_id', 'running_count'])),
      response: z.object({
        dags_with_concurrent_runs: count,
        concurrent_dags: z.array(concurrentDagSchema),
        total_count: count,
        timestamp,
      }),
      handler({ scope, now, query }) {
        const { rows, total } = pageOf(findConcurrentDags(snapshot, scope), query, ['dag_id']);
        return {
          dags_with_concurrent_runs: rows.length,
          concurrent_dags: rows,
          total_count: total,
          timestamp: formatInstant(now),
        };
      },
    }),
  ];
}
