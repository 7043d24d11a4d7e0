import { z } from 'zod';
import { isUnfinished } from '../../airflow/model.ts';
import { ApiKeys } from '../../auth/api-keys.ts';
import { byApiKey } from '../../auth/authenticator.ts';
import type { Caller } from '../../auth/caller.ts';
import { badRequest, conflict, notFound } from '../../support/errors.ts';
import { type Instant, MINUTE } from '../../support/time.ts';
import { defineRoute, Reply, type RouteRequest, SCOPED_READ } from '../common/route.ts';
import type { Services } from '../common/services.ts';
import { REPORTING, recordReport, requireReporter } from '../costs/record-report.ts';
import { OutsideInbox } from './outside-inbox.ts';
import { RUN_STATES, type RunReport, runReportSchema, runStatus } from './outside-jobs.schemas.ts';
import { OUTSIDE_TASK_ID, type PostedRun } from './outside-records.rules.ts';

/** Stops a script that puts a date into the pipeline's id from filling the memory. */
const MAX_JOBS = 5000;
const MAX_ERROR_LENGTH = 20_000;
const MAX_CLOCK_LEAD_MS = 5 * MINUTE;

export function readPastTime(name: string, text: string | null | undefined, now: Instant): Instant | null {
  if (!text) return null;
  const at = Date.parse(text);
  if (at > now + MAX_CLOCK_LEAD_MS) throw badRequest(`${name} is in the future; check its time zone`);
  if (at < 0) throw badRequest(`${name} is before 1970`);
  return at;
}

function toPostedRun(report: RunReport, now: Instant): PostedRun {
  const { pipelineId: dagId, runId, owner, tags } = report;
  const state = RUN_STATES[report.status];
  const startAt = readPastTime('startTime', report.startTime, now);
  const endAt = readPastTime('endTime', report.endTime, now);
  if (endAt !== null && isUnfinished({ state })) throw badRequest(`A run that is ${report.status} has no endTime`);
  if (startAt !== null && endAt !== null && endAt < startAt) throw badRequest('endTime is before startTime');
  const error = state === 'failed' ? report.errorMessage?.trim().slice(0, MAX_ERROR_LENGTH) : undefined;
  return { dagId, runId, state, startAt, endAt, receivedAt: now, error, owner, tags };
}

export function createOutsideJobRoutes(services: Services) {
  const { config, snapshot } = services;
  const inbox = new OutsideInbox(services);
  const listJobs = () => [...snapshot.dags.values()].filter((dag) => dag.isOutside);

  /** A key's globs cover only what exists, so for a new job the key is read again as if it did. Tags grant no new id. */
  async function callerFor(dagId: string, request: RouteRequest<unknown, unknown, unknown>): Promise<Caller> {
    if (request.caller.kind !== 'key' || snapshot.dags.has(dagId)) return request.caller;
    const keys = new ApiKeys(config.access, { version: 0, values: () => [{ dagId, tags: [] }] });
    const headers = { authorization: request.header('authorization'), 'x-api-key': request.header('x-api-key') };
    return (await byApiKey(keys)(headers)) ?? request.caller;
  }

  return [
    defineRoute({
      ...REPORTING,
      method: 'post',
      path: '/monitor/pipelines/run',
      summary: 'Record a run of a job that lives outside Airflow; the same run id again updates it',
      bare: true,
      body: runReportSchema,
      response: z.object({ pipelineId: z.string(), runId: z.string(), status: runStatus }),
      statuses: [201],
      refusals: [400, 403, 409],
      async handler(request) {
        const { body, now } = request;
        const { pipelineId, runId, status } = body;
        requireReporter(await callerFor(pipelineId, request), pipelineId);
        const dag = snapshot.dags.get(pipelineId);
        if (dag && !dag.isOutside) throw conflict(`${pipelineId} is a DAG in Airflow; give the job another id`);
        if (!dag && listJobs().length >= MAX_JOBS) throw conflict(`Watcher keeps at most ${MAX_JOBS} outside jobs`);
        const run = toPostedRun(body, now);

        const amounts = {
          cost_usd: body.costUsd ?? undefined,
          rows_processed: body.rowsProcessed ?? undefined,
          bytes_processed: body.bytesProcessed ?? undefined,
        };
        await inbox.post({ run });
        if (Object.values(amounts).some((amount) => amount !== undefined)) {
          const task = { dag_id: pipelineId, run_id: runId, task_id: OUTSIDE_TASK_ID, map_index: -1 };
          await recordReport(services, { ...task, ...amounts, spent_at: body.endTime ?? undefined }, now);
        }
        return new Reply({ pipelineId, runId, status }, 201);
      },
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/monitor/outside-jobs',
      summary: 'The ids of the jobs that live outside Airflow',
      bare: true,
      response: z.object({ pipelineIds: z.array(z.string()) }),
      handler: ({ scope }) => ({
        pipelineIds: scope
          .filter(listJobs())
          .map(({ dagId }) => dagId)
          .sort(),
      }),
    }),
    defineRoute({
      method: 'delete',
      path: '/monitor/outside-jobs/{dag_id}',
      summary: 'Forget an outside job, with its runs and their cost',
      permission: 'write',
      bare: true,
      params: z.object({ dag_id: z.string() }),
      response: z.object({ deleted: z.literal(true) }),
      refusals: [404],
      async handler({ params }) {
        if (!snapshot.dags.get(params.dag_id)?.isOutside) throw notFound('There is no such outside job');
        await inbox.post({ removeDagId: params.dag_id });
        return { deleted: true as const };
      },
    }),
  ];
}
