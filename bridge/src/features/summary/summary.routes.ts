import { quantileSorted } from 'd3-array';
import { z } from 'zod';
import { round } from '../../support/numbers.ts';
import { defineRoute } from '../common/route.ts';
import { hoursParam, windowQuery } from '../common/schemas.ts';
import { windowStart } from '../common/window.ts';
import { requirePipeline } from '../pipelines/context.ts';
import { pipelineParams } from '../pipelines/pipelines.schemas.ts';
import type { SummaryContext } from './context.ts';
import { getDashboard } from './dashboard.queries.ts';
import type { HostMeter } from './host-meter.ts';
import { dashboardSchema, durationMetricsSchema, systemHealthSchema } from './summary.schemas.ts';
import { getServiceHealth } from './system-health.queries.ts';
import type { WebserverWatch } from './webserver-watch.ts';

const MAX_RUNS = 20_000;

/** Not shared between callers, since alerts and reports change without the sync. */
const READ = { method: 'get', permission: 'read', bare: true } as const;

export function createSummaryRoutes(context: SummaryContext, host: HostMeter, webserver: WebserverWatch) {
  return [
    defineRoute({
      ...READ,
      path: '/monitor/dashboard',
      summary: 'Runs, errors, alerts and connectors of a window, in one answer',
      query: windowQuery,
      response: dashboardSchema,
      handler: (request) => getDashboard(context, request, request.query.hours),
    }),
    defineRoute({
      ...READ,
      path: '/monitor/pipelines/{pipeline_id}/metrics',
      summary: "Percentiles of a pipeline's duration, and the share of its deadlines that it met",
      params: pipelineParams,
      query: z.object({ hours: hoursParam(168) }),
      response: durationMetricsSchema,
      refusals: [404],
      async handler({ scope, params, query, now }) {
        const { dagId } = requirePipeline(context, scope, params.pipeline_id);
        const since = windowStart(now, query.hours);
        const { reader } = context.store;
        // The plus keeps SQLite on the DAG's index.
        const runs: { ms: number }[] = await reader('runs')
          .where({ dag_id: dagId, state: 'success' })
          .whereRaw('+end_at >= ? and +start_at is not null', [since])
          .orderByRaw('+end_at desc')
          .limit(MAX_RUNS)
          .select(reader.raw('end_at - start_at as ms'));
        const sorted = runs.map(({ ms }) => ms).sort((a, b) => a - b);
        const at = (share: number) => (sorted.length > 0 ? Math.round(quantileSorted(sorted, share) ?? 0) : null);
        const { rate } = await context.deadlines.hitRateOf(dagId, since);
        return {
          pipelineId: dagId,
          runCount: runs.length,
          p50DurationMs: at(0.5),
          p95DurationMs: at(0.95),
          p99DurationMs: at(0.99),
          slaComplianceRate: rate === null ? null : round(rate / 100, 4),
        };
      },
    }),
    defineRoute({
      ...READ,
      path: '/monitor/system/health',
      summary: "The bridge's machine, and each part of Airflow and Watcher",
      worksUnsynced: true,
      response: systemHealthSchema,
      async handler({ surface, now }) {
        const web = await webserver.read({ mayWait: surface === 'standalone' });
        return { ...(await getServiceHealth(context, web, now)), ...(await host.read()) };
      },
    }),
  ];
}
