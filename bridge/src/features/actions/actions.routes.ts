import { z } from 'zod';
import { MAX_NOTE_LENGTH } from '../../airflow/rest/dag-commands.ts';
import type { Caller } from '../../auth/caller.ts';
import { notFound } from '../../support/errors.ts';
import { keyOfRow } from '../../sync/history-writer.ts';
import { periodParams } from '../common/period.ts';
import { defineRoute } from '../common/route.ts';
import { READ, requirePipeline, requireRun } from '../pipelines/context.ts';
import { pipelineParams } from '../pipelines/pipelines.schemas.ts';
import { runParams } from '../pipelines/runs.schemas.ts';
import type { ActionsContext } from './action.ts';
import { AIRFLOW_ACTIONS, type AirflowAction, actionSchema, describeAction } from './actions.schemas.ts';
import { findAction } from './actions.store.ts';
import type { OrderAnswerer } from './answer-order.ts';
import { backfillOrder } from './backfill-order.ts';
import { annotateOrder, pauseOrder, retryOrder } from './orders.ts';
import { HOW_TO_TURN_ON, missingRight, requireAction } from './rights.ts';

export const ACT = {
  method: 'post',
  permission: 'write',
  response: actionSchema,
  statuses: [200, 202] as number[],
  refusals: [400, 403, 404, 409, 502, 503] as number[],
} as const;

/** Strict, because a misspelt `dry_run` must not act. */
export const actionBody = z.strictObject({
  dry_run: z.boolean().default(false).describe('Answers with what it would change, and changes nothing'),
});

export const noteText = z
  .string()
  .trim()
  .min(1)
  .max(MAX_NOTE_LENGTH)
  .refine((text) => !text.includes('\0'), 'must not hold a NUL');

const backfillBody = actionBody.extend({
  ...periodParams,
  include_downstream: z.boolean().default(false).describe('Also retries the failed runs that wait on these gaps'),
  max_runs: z.int().min(1).max(200).default(50).describe('It fills the earliest gaps, up to this many'),
});

export function createActionRoutes(context: ActionsContext, answer: OrderAnswerer) {
  function pipelineFor(caller: Caller, action: AirflowAction, id: string) {
    const dag = requirePipeline(context, caller.scope, id);
    requireAction(context, caller, action, dag);
    return dag;
  }

  async function runFor(caller: Caller, action: AirflowAction, id: string) {
    const run = await requireRun(context, caller.scope, id);
    pipelineFor(caller, action, run.dag_id);
    return keyOfRow(run);
  }

  const pauseRoute = <Verb extends 'pause' | 'resume'>(verb: Verb, summary: string) =>
    defineRoute({
      ...ACT,
      path: `/pipelines/{pipeline_id}/actions/${verb}`,
      summary,
      params: pipelineParams,
      body: actionBody,
      handler(request) {
        const dag = pipelineFor(request.caller, `pipeline.${verb}`, request.params.pipeline_id);
        return answer(request, pauseOrder(context, dag, verb));
      },
    });

  return [
    defineRoute({
      ...ACT,
      path: '/runs/{run_id}/actions/retry',
      summary: "Clear a run's failed tasks and their downstream",
      params: runParams,
      body: actionBody,
      handler: async (request) =>
        answer(request, retryOrder(context, await runFor(request.caller, 'run.retry', request.params.run_id))),
    }),
    defineRoute({
      ...ACT,
      path: '/runs/{run_id}/actions/annotate',
      summary: "Add to a run's note in Airflow",
      params: runParams,
      body: actionBody.extend({ note: noteText }),
      async handler(request) {
        const { caller, params, body } = request;
        const key = await runFor(caller, 'run.annotate', params.run_id);
        return answer(request, annotateOrder(context, key, body.note, caller.name));
      },
    }),
    pauseRoute('pause', 'Pause a DAG'),
    pauseRoute('resume', 'Unpause a DAG'),
    defineRoute({
      ...ACT,
      path: '/pipelines/{pipeline_id}/actions/backfill',
      summary: "Fill a pipeline's gaps: create the runs that are missing, and retry those that failed",
      params: pipelineParams,
      body: backfillBody,
      handler(request) {
        const { caller, params, body } = request;
        const { dry_run: _dryRun, ...wanted } = body;
        const dag = pipelineFor(caller, 'pipeline.backfill', params.pipeline_id);
        return answer(request, backfillOrder(context, caller, dag, wanted));
      },
    }),
    defineRoute({
      ...READ,
      path: '/pipelines/{pipeline_id}/actions',
      summary: 'Which actions you may take on a pipeline and its runs, and whether actions are on',
      params: pipelineParams,
      response: z.object({
        allowed: z.array(z.enum(AIRFLOW_ACTIONS)),
        enabled: z.boolean(),
        how_to_enable: z.string().nullable(),
      }),
      refusals: [404],
      handler({ caller, scope, params }) {
        const { dagId, isOutside } = requirePipeline(context, scope, params.pipeline_id);
        const enabled = context.airflow.isConfigured;
        const allowed = AIRFLOW_ACTIONS.filter((action) => !isOutside && !missingRight(caller, action, dagId));
        return { allowed, enabled, how_to_enable: enabled ? null : HOW_TO_TURN_ON };
      },
    }),
    defineRoute({
      ...READ,
      path: '/actions/{action_id}',
      summary: 'How an action went; ask after a 202 until it is no longer pending',
      params: z.object({ action_id: z.string() }),
      response: actionSchema,
      refusals: [404],
      async handler({ scope, params }) {
        const row = await findAction(context.store, { id: params.action_id });
        if (!row || !(row.dag_id === null ? scope.isAll : scope.has(row.dag_id))) {
          throw notFound('There is no such action');
        }
        return describeAction(row, scope);
      },
    }),
  ] as const;
}
