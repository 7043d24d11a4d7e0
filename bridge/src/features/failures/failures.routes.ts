import { countsOf, echoOf, fieldsOf, pagedListParams } from '../common/lists.ts';
import { defineRoute, SCOPED_READ } from '../common/route.ts';
import { hoursParam, intParam, scopeQuery, textParam } from '../common/schemas.ts';
import type { Services } from '../common/services.ts';
import { windowStart } from '../common/window.ts';
import { getFailureHeatmap, getFailureTrend } from './failure-trends.queries.ts';
import { FAILURE_SORTS, getFailureStats, listFailures } from './failures.queries.ts';
import { failureHeatmapSchema, failureListSchema, failureStatsSchema, failureTrendSchema } from './failures.schemas.ts';

export function createFailureRoutes({ store, config }: Services) {
  const failureQuery = scopeQuery.extend({
    dag_id: textParam,
    hours: hoursParam(config.monitoring.failureLookbackHours),
  });

  return [
    defineRoute({
      ...SCOPED_READ,
      path: '/failures',
      summary: 'Failed runs with their failed tasks, latest first',
      query: failureQuery.extend(pagedListParams(fieldsOf(FAILURE_SORTS), 50)),
      response: failureListSchema,
      async handler({ scope, now, query, surface }) {
        const page = await listFailures(store, scope, windowStart(now, query.hours), query);
        return { failures: page.rows, ...countsOf(page), ...echoOf(query, surface) };
      },
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/failures/stats',
      summary: 'Failure counts and rate, and the DAGs that fail most',
      query: failureQuery,
      response: failureStatsSchema,
      handler: ({ scope, now, query }) => getFailureStats(store, scope, now, query.hours),
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/failures/trend',
      summary: 'Failed and successful runs over time',
      query: failureQuery,
      response: failureTrendSchema,
      handler: ({ scope, now, query }) => getFailureTrend(store, scope, now, query.hours),
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/failures/heatmap',
      summary: 'Failures over time for each of the DAGs that fail most',
      query: failureQuery.extend({ limit: intParam(1, 100, 12) }),
      response: failureHeatmapSchema,
      handler: ({ scope, now, query }) => getFailureHeatmap(store, scope, now, query),
    }),
  ];
}
