import { z } from 'zod';
import { cursorFields, cursorParams, keyText, pageAfter } from '../common/cursors.ts';
import { periodParams, readPeriod } from '../common/period.ts';
import { defineRoute } from '../common/route.ts';
import { type PipelinesContext, READ, requirePipeline } from './context.ts';
import { gapStatus, gapsSchema, getGaps } from './gaps.queries.ts';
import { getPipelineHealth } from './health.view.ts';
import { getPipelineMetrics, pipelineMetricsSchema } from './metrics.view.ts';
import {
  healthStatus,
  pipelineDetailSchema,
  pipelineFilters,
  pipelineHealthSchema,
  pipelineParams,
  pipelineSchema,
  severity,
  statusSchema,
} from './pipelines.schemas.ts';
import { chooseScope, describePipeline, describeVerdict, judgePipelines } from './pipelines.views.ts';
import { getStatus } from './status.view.ts';

const ONE = { ...READ, params: pipelineParams, refusals: [400, 404] };

export function createPipelineRoutes(context: PipelinesContext) {
  return [
    defineRoute({
      ...READ,
      path: '/status',
      summary: 'Whether everything in your scope is healthy',
      query: pipelineFilters,
      response: statusSchema,
      handler: ({ caller, query, now }) => getStatus(context, caller, query, now),
    }),
    defineRoute({
      ...READ,
      path: '/pipelines',
      summary: 'DAGs and outside jobs with their health, by id',
      query: pipelineFilters.extend({
        status: healthStatus.optional(),
        severity: severity.optional(),
        ...cursorParams,
      }),
      response: z.object({ pipelines: z.array(pipelineSchema), ...cursorFields }),
      refusals: [400],
      handler({ scope, query, now }) {
        const matching = judgePipelines(context, chooseScope(context, scope, query), now).filter(
          ({ health }) =>
            (!query.status || health.status === query.status) &&
            (!query.severity || describeVerdict(health).severity === query.severity),
        );
        const { rows, ...page } = pageAfter(matching, query, z.tuple([keyText]), ({ dag }): [string] => [dag.dagId]);
        return { pipelines: rows.map((row) => describePipeline(context, row)), ...page };
      },
    }),
    defineRoute({
      ...ONE,
      path: '/pipelines/{pipeline_id}',
      summary: 'A pipeline with its task graph',
      response: pipelineDetailSchema,
      handler({ scope, params, now }) {
        const dag = requirePipeline(context, scope, params.pipeline_id);
        const tasks = context.snapshot.parsedDags.get(dag.dagId)?.structure?.tasks;
        return {
          ...describePipeline(context, { dag, health: context.diagnosis.healthOf(scope, dag.dagId, now) }),
          tasks: tasks?.map(({ taskId, operator, downstream }) => ({ task_id: taskId, operator, downstream })) ?? null,
        };
      },
    }),
    defineRoute({
      ...ONE,
      path: '/pipelines/{pipeline_id}/health',
      summary: "A pipeline's status with its reason, lag, backlog and recovery time",
      response: pipelineHealthSchema,
      handler: ({ scope, params, now }) =>
        getPipelineHealth(context, scope, requirePipeline(context, scope, params.pipeline_id), now),
    }),
    defineRoute({
      ...ONE,
      path: '/pipelines/{pipeline_id}/metrics',
      summary: 'Percentiles and trends of duration, queue wait, lag and throughput, with any anomaly',
      query: z.object(periodParams),
      response: pipelineMetricsSchema,
      handler({ scope, params, query, now }) {
        const { dagId } = requirePipeline(context, scope, params.pipeline_id);
        return getPipelineMetrics(context, scope, dagId, readPeriod(query), now);
      },
    }),
    defineRoute({
      ...ONE,
      path: '/pipelines/{pipeline_id}/gaps',
      summary: 'Schedule intervals with no successful run, the earliest first, and the downstream runs that they touch',
      query: z.object({ ...periodParams, status: gapStatus.optional(), ...cursorParams }),
      response: gapsSchema,
      handler({ scope, params, query, now }) {
        const { dagId } = requirePipeline(context, scope, params.pipeline_id);
        return getGaps(context, scope, dagId, { ...query, ...readPeriod(query) }, now);
      },
    }),
  ] as const;
}
