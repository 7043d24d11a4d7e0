import { z } from 'zod';
import { compareText } from '../../support/collections.ts';
import { notFound } from '../../support/errors.ts';
import { defineRoute, SCOPED_READ } from '../common/route.ts';
import { dagParams, intParam, pageCounts, scopeQuery, textParam } from '../common/schemas.ts';
import type { Services } from '../common/services.ts';
import { forecastRun } from './forecaster.ts';
import { baselineSchema, forecastSchema } from './forecasts.schemas.ts';
import { describeBaseline, describeForecast } from './forecasts.views.ts';
import type { LiveSource } from './live-source.ts';
import { unknown } from './outlook.ts';

export function createForecastRoutes({ snapshot, sync }: Services, source: LiveSource) {
  return [
    defineRoute({
      ...SCOPED_READ,
      path: '/dags/{dag_id}/baseline',
      summary: 'The usual start, duration and finish of a DAG and its tasks',
      params: dagParams,
      response: baselineSchema,
      refusals: [404],
      async handler({ params: { dag_id } }) {
        if (!snapshot.dags.has(dag_id)) throw notFound(`There is no DAG ${dag_id}`);
        return describeBaseline(dag_id, await source.baselineOf(dag_id));
      },
    }),
    defineRoute({
      method: 'get',
      permission: 'read',
      path: '/forecasts',
      summary: "The expected finish of each unfinished run, the oldest first; with dag_id, of that DAG's next run too",
      query: scopeQuery.extend({ dag_id: textParam, limit: intParam(1, 200, 50), offset: z.int().min(0).default(0) }),
      response: z.object({ forecasts: z.array(forecastSchema), ...pageCounts }),
      async handler({ scope, query, now }) {
        const runs: { dagId: string; runId: string | null }[] = scope
          .filter([...snapshot.unfinishedRuns.values()].map(({ run }) => run))
          .filter(({ dagId }) => source.structureOf(dagId))
          .sort((a, b) => a.dueAt - b.dueAt || compareText(a.dagId, b.dagId) || compareText(a.runId, b.runId));
        if (query.dag_id && scope.has(query.dag_id) && source.structureOf(query.dag_id)) {
          runs.push({ dagId: query.dag_id, runId: null });
        }
        const blind = sync.freshness(now).isStale ? { ...unknown('the data is stale'), criticalPath: [] } : {};
        const forecasts = [];
        for (const { dagId, runId } of runs.slice(query.offset, query.offset + query.limit)) {
          const forecast = await forecastRun(source, dagId, runId, now, { scope: scope.granted });
          if (forecast) forecasts.push(describeForecast({ ...forecast, ...blind }, scope));
        }
        return { forecasts, count: forecasts.length, total_count: runs.length };
      },
    }),
  ];
}
