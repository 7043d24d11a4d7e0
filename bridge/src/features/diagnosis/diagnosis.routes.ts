import { z } from 'zod';
import { FINDING_KINDS } from '../common/finding.ts';
import { countsOf, pagedListParams, pageOf } from '../common/lists.ts';
import { defineRoute, type RouteRequest } from '../common/route.ts';
import { count, dagParams, intParam, pageCounts, scopeQuery, textParam } from '../common/schemas.ts';
import type { DiagnosisContext } from './context.ts';
import type { Diagnosis } from './diagnosis.ts';
import { getDagDiagnosis } from './views/dag.view.ts';
import {
  attentionSchema,
  dagDiagnosisSchema,
  explainedFindingSchema,
  runDiagnosisSchema,
  waitSchema,
} from './views/diagnosis.schemas.ts';
import { explainFinding, findingsIn, rankAttention, worstFirst } from './views/findings.view.ts';
import { getRunDiagnosis } from './views/run.view.ts';
import type { Viewing } from './views/viewing.ts';
import { listWaits } from './views/waits.view.ts';

/** Not shared between callers: error text depends on who asks, and findings change after the data that they follow from. */
const READ = { method: 'get', permission: 'read' } as const;

export function createDiagnosisRoutes(context: DiagnosisContext, diagnosis: Diagnosis) {
  const viewing = ({ scope, caller, now }: RouteRequest<unknown, unknown, unknown>): Viewing => ({
    context,
    diagnosis,
    scope,
    now,
    canReadLogs: caller.canReadLogs,
  });
  const isComplete = z
    .boolean()
    .describe('False while some checks cannot be made, so that an empty list proves nothing');
  const completeness = () => ({ is_complete: context.findings.last?.isComplete ?? false });

  return [
    defineRoute({
      ...READ,
      path: '/attention',
      summary: 'What needs attention now: one entry for each cause, the worst first',
      query: scopeQuery.extend({ limit: intParam(1, 100, 5) }),
      response: z.object({ items: z.array(attentionSchema), ...pageCounts, is_complete: isComplete }),
      handler(request) {
        const { items, total } = rankAttention(viewing(request), request.query.limit);
        return { items, count: items.length, total_count: total, ...completeness() };
      },
    }),
    defineRoute({
      ...READ,
      path: '/findings',
      summary: 'Everything that is wrong now, each with its root cause',
      query: scopeQuery.extend({
        dag_id: textParam,
        kind: z.enum(FINDING_KINDS).optional(),
        ...pagedListParams(['kind', 'since'], 50),
      }),
      response: z.object({ findings: z.array(explainedFindingSchema), ...pageCounts, is_complete: isComplete }),
      handler(request) {
        const { query } = request;
        const matching = findingsIn(viewing(request)).filter(({ kind }) => kind === (query.kind ?? kind));
        const page = pageOf(matching.sort(worstFirst), query, ['summary']);
        return {
          findings: page.rows.map((finding) => explainFinding(viewing(request), finding)),
          ...countsOf(page),
          ...completeness(),
        };
      },
    }),
    defineRoute({
      ...READ,
      path: '/scheduling/waiting',
      summary: 'Why each waiting run or task waits, the stuck first',
      query: scopeQuery.extend({ dag_id: textParam, ...pagedListParams(['dag_id', 'reason', 'since'], 50) }),
      response: z.object({
        waits: z.array(waitSchema),
        ...pageCounts,
        stuck_count: count,
        knows_datasets: z.boolean().describe("False when the database user may not read Airflow's dataset queue"),
      }),
      handler(request) {
        const waits = listWaits(viewing(request), diagnosis.waitsIn(request.scope));
        const page = pageOf(waits, request.query, ['dag_id', 'task_id', 'sentence']);
        return {
          waits: page.rows,
          ...countsOf(page),
          stuck_count: waits.filter((wait) => wait.is_stuck).length,
          knows_datasets: context.queuedDatasetsOf('') !== null,
        };
      },
    }),
    defineRoute({
      ...READ,
      path: '/dags/{dag_id}/diagnosis',
      summary: "A DAG's health with its reason, its durations against the baseline, and what it reaches",
      params: dagParams,
      response: dagDiagnosisSchema,
      refusals: [404],
      handler: (request) => getDagDiagnosis(viewing(request), request.params.dag_id),
    }),
    defineRoute({
      ...READ,
      path: '/dags/{dag_id}/runs/{run_id}/diagnosis',
      summary: "A run's errors, cause, timeline, changes since the last good run, and impact",
      params: dagParams.extend({ run_id: z.string() }),
      response: runDiagnosisSchema,
      refusals: [404],
      handler: (request) =>
        getRunDiagnosis(viewing(request), { dagId: request.params.dag_id, runId: request.params.run_id }),
    }),
  ];
}
