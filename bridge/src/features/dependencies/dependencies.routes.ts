import { z } from 'zod';
import { countsOf, fieldsOf, listParams, MAX_PAGE_SIZE, pagedListParams, pageOf } from '../common/lists.ts';
import { defineRoute, SCOPED_READ } from '../common/route.ts';
import { dagParams, intParam, pageCounts, scopeQuery, textParam, windowQuery } from '../common/schemas.ts';
import type { Services } from '../common/services.ts';
import { windowStart } from '../common/window.ts';
import { getCorrelations } from './correlations.ts';
import { getDagGraph, getDownstream } from './dag-graph.ts';
import { getTaskImpact, listLinks, listUpstreamFailures, UPSTREAM_FAILURE_SORTS } from './dependencies.queries.ts';
import {
  correlationsSchema,
  downstreamSchema,
  graphSchema,
  linkSchema,
  taskImpactSchema,
  upstreamFailureSchema,
} from './dependencies.schemas.ts';

export function createDependencyRoutes({ store, snapshot }: Services) {
  return [
    defineRoute({
      ...SCOPED_READ,
      path: '/dependencies/upstream-failures',
      summary: 'Tasks that did not run because one before them failed, newest first',
      query: windowQuery.extend(pagedListParams(fieldsOf(UPSTREAM_FAILURE_SORTS), 100)),
      response: z.object({ upstream_failures: z.array(upstreamFailureSchema), ...pageCounts }),
      async handler({ scope, now, query }) {
        const page = await listUpstreamFailures(store, scope, windowStart(now, query.hours), query);
        return { upstream_failures: page.rows, ...countsOf(page) };
      },
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/dependencies/cross-dag',
      summary: 'Links between DAGs: sensors, markers, triggers, and datasets or assets',
      query: scopeQuery.extend(listParams(['upstream_dag', 'downstream_dag', 'kind'])),
      response: z.object({ dependencies: z.array(linkSchema), ...pageCounts }),
      handler({ scope, query }) {
        const page = pageOf(listLinks(snapshot, scope), query, [
          'upstream_dag',
          'downstream_dag',
          'task_id',
          'dataset',
        ]);
        return { dependencies: page.rows, ...countsOf(page) };
      },
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/dependencies/correlations',
      summary: 'Pairs of DAGs that fail within minutes of each other',
      query: windowQuery.extend({
        limit: intParam(1, MAX_PAGE_SIZE, 20),
        offset: intParam(0, 10_000, 0),
        search: textParam,
        rank: z.enum(['count', 'lift']).default('count').describe('By `lift`, DAGs that merely fail often do not lead'),
      }),
      response: correlationsSchema,
      handler: ({ scope, now, query }) => getCorrelations(store, scope, now, query),
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/dependencies/impact/{dag_id}/{task_id}',
      summary: 'The tasks of its DAG that a failure of this task would block',
      params: dagParams.extend({ task_id: z.string() }),
      response: taskImpactSchema,
      handler: ({ scope, now, params }) => getTaskImpact(snapshot, scope, now, params.dag_id, params.task_id),
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/dependencies/graph',
      summary: 'Linked DAGs and datasets as a graph: those around `focus`, or all, problems first',
      query: scopeQuery.extend({ focus: textParam, depth: intParam(1, 10, 2), limit: intParam(1, MAX_PAGE_SIZE, 80) }),
      response: graphSchema,
      handler: ({ scope, query }) => getDagGraph(snapshot, scope, query),
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/dependencies/downstream/{dag_id}',
      summary: 'The DAGs and datasets that a failure of this DAG can reach',
      params: dagParams,
      response: downstreamSchema,
      handler: ({ scope, params }) => getDownstream(snapshot, scope, params.dag_id),
    }),
  ];
}
