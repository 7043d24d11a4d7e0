import { z } from 'zod';
import { notFound } from '../../support/errors.ts';
import { cursorFields, cursorParams } from '../common/cursors.ts';
import { periodParams, readPeriod } from '../common/period.ts';
import { defineRoute } from '../common/route.ts';
import { textParam } from '../common/schemas.ts';
import { type PipelinesContext, READ, requirePipeline, requireRun } from './context.ts';
import { pipelineParams } from './pipelines.schemas.ts';
import { describeRuns, queryRuns, readListedRun } from './runs.queries.ts';
import { runParams, runSchema, runStatus, stepSchema } from './runs.schemas.ts';
import { getSteps } from './steps.queries.ts';

export function createRunRoutes(context: PipelinesContext) {
  const { store } = context;
  return [
    defineRoute({
      ...READ,
      path: '/pipelines/{pipeline_id}/runs',
      summary: "A pipeline's runs by logical date, the latest first",
      params: pipelineParams,
      query: z.object({ ...periodParams, status: runStatus.optional(), airflow_run_id: textParam, ...cursorParams }),
      response: z.object({ runs: z.array(runSchema), ...cursorFields }),
      refusals: [400, 404],
      async handler({ caller, scope, params, query, now }) {
        const { dagId } = requirePipeline(context, scope, params.pipeline_id);
        const { rows, ...page } = await queryRuns(store, dagId, { ...query, ...readPeriod(query) });
        return { runs: await describeRuns(context, caller, rows, now), ...page };
      },
    }),
    defineRoute({
      ...READ,
      path: '/runs/{run_id}',
      summary: 'A run with its progress, expected finish, error and cost',
      params: runParams,
      response: runSchema,
      refusals: [404],
      async handler({ caller, scope, params, now }) {
        const rows = await readListedRun(store, await requireRun(context, scope, params.run_id));
        const [run] = await describeRuns(context, caller, rows, now);
        if (!run) throw notFound('There is no such run');
        return run;
      },
    }),
    defineRoute({
      ...READ,
      path: '/runs/{run_id}/steps',
      summary: "A run's tasks, each after its upstream tasks",
      params: runParams,
      query: z.object({ status: textParam, ...cursorParams }),
      response: z.object({ steps: z.array(stepSchema), ...cursorFields }),
      refusals: [400, 404, 503],
      async handler({ caller, scope, params, query, now }) {
        const run = await requireRun(context, scope, params.run_id);
        const { rows, ...page } = await getSteps(context, caller, run, query, now);
        return { steps: rows, ...page };
      },
    }),
  ] as const;
}
