// The alerts feature's incidents, in the pipeline API's words.
import { z } from 'zod';
import type { Caller } from '../../auth/caller.ts';
import type { Scope } from '../../auth/scope.ts';
import { describeAction } from '../actions/actions.schemas.ts';
import { readActionsOfAlerts } from '../actions/actions.store.ts';
import { cursorFields, cursorParams, keyText, pageAfter } from '../common/cursors.ts';
import { type Period, periodParams, readPeriod } from '../common/period.ts';
import { defineRoute } from '../common/route.ts';
import { type Incident, type IncidentsQuery, incidentParams } from '../incidents/incidents.schemas.ts';
import { type PipelinesContext, READ } from './context.ts';
import {
  incidentStatusParam,
  type PipelineIncident,
  pipelineIncidentDetailSchema,
  pipelineIncidentSchema,
} from './incidents.schemas.ts';
import { pipelineFilters, severity } from './pipelines.schemas.ts';
import { chooseScope } from './pipelines.views.ts';
import { runIdOf } from './run-id.ts';

const lower = <Text extends string>(text: Text) => text.toLowerCase() as Lowercase<Text>;
const upper = <Text extends string>(text: Text) => text.toUpperCase() as Uppercase<Text>;
const openedAt = (incident: Incident) => Date.parse(incident.openedAt);
const runOf = ({ dagId, runId }: Pick<Incident, 'dagId' | 'runId'>) => (dagId && runId ? { dagId, runId } : undefined);

async function describeIncident(
  { diagnosis }: PipelinesContext,
  { scope }: Caller,
  incident: Incident,
): Promise<PipelineIncident> {
  const run = runOf(incident);
  const explained = run && (await diagnosis.explainRun(scope, run));
  const failure = explained?.state === 'failed' || explained?.failedTasks.length ? explained : undefined;
  return {
    id: incident.id,
    status: lower(incident.status),
    severity: lower(incident.severity),
    kind: incident.kind,
    title: incident.title,
    probable_cause: incident.message,
    error_message: incident.errorText,
    error_code: failure?.failureClass ?? null,
    retryable: failure?.retryable ?? null,
    runbook: incident.runbookUrl,
    pipeline_id: incident.dagId,
    run_id: run ? runIdOf(run) : null,
    first_seen_at: incident.openedAt,
    acknowledged_by: incident.acknowledgedBy,
    acknowledged_at: incident.acknowledgedAt,
    escalated_at: incident.escalatedAt,
    resolved_by: incident.resolvedBy,
    resolved_at: incident.resolvedAt,
    pipeline_count: incident.dagCount,
  };
}

/** Reads ever more from the newest on, since an offset would skip when an incident leaves the list between two reads. */
async function findPage(
  { alerts }: PipelinesContext,
  caller: Caller,
  scope: Scope,
  query: IncidentsQuery & Period & { limit: number; cursor?: string },
) {
  const { status, severity, since = -Infinity, until = Infinity } = query;
  for (let limit = 2 * query.limit + 2; ; limit *= 4) {
    const { incidents } = await alerts.incidents.list(caller, { status, severity, limit }, scope);
    const inPeriod = incidents.filter((incident) => openedAt(incident) >= since && openedAt(incident) <= until);
    const keyOf = (incident: Incident): [number, string] => [-openedAt(incident), incident.id];
    const page = pageAfter(inPeriod, query, z.tuple([z.number(), keyText]), keyOf);
    const [oldestRead, lastShown] = [incidents[limit - 1], page.rows.at(-1)];
    if (!oldestRead || openedAt(oldestRead) < since) return page;
    if (page.next_cursor && lastShown && openedAt(oldestRead) < openedAt(lastShown)) return page;
  }
}

export function createIncidentReadRoutes(context: PipelinesContext) {
  return [
    defineRoute({
      ...READ,
      path: '/incidents',
      summary: 'Incidents by when they were first seen, the newest first',
      query: pipelineFilters.extend({
        ...periodParams,
        status: incidentStatusParam.optional(),
        severity: severity.optional(),
        ...cursorParams,
      }),
      response: z.object({ incidents: z.array(pipelineIncidentSchema), ...cursorFields }),
      refusals: [400],
      async handler({ caller, scope, query }) {
        const { rows, ...page } = await findPage(context, caller, chooseScope(context, scope, query), {
          ...query,
          ...readPeriod(query),
          status: query.status && upper(query.status),
          severity: query.severity && upper(query.severity),
        });
        const incidents: PipelineIncident[] = [];
        for (const row of rows) incidents.push(await describeIncident(context, caller, row));
        return { incidents, ...page };
      },
    }),
    defineRoute({
      ...READ,
      path: '/incidents/{incident_id}',
      summary: 'An incident with its runs, alerts, blast radius, and what was done about it',
      params: incidentParams,
      response: pipelineIncidentDetailSchema,
      refusals: [404],
      async handler({ caller, scope, params }) {
        const incident = await context.alerts.incidents.get(caller, params.incident_id);
        const { dagId, alerts, timeline } = incident;
        const reach = dagId === null ? undefined : context.diagnosis.blastRadiusOf(scope, dagId);
        const alertIds = alerts.map(({ id }) => id);
        const actions = await readActionsOfAlerts(context.store, alertIds);
        return {
          ...(await describeIncident(context, caller, incident)),
          run_ids: [...new Set(alerts.flatMap((alert) => runOf(alert) ?? []).map(runIdOf))],
          alerts: alerts.map((alert) => ({
            id: alert.id,
            title: alert.title,
            status: lower(alert.status),
            severity: lower(alert.severity),
            pipeline_id: alert.dagId,
            fired_at: alert.firedAt,
          })),
          blast_radius: {
            pipeline_ids: reach?.dags.map((dag) => dag.dagId) ?? [],
            datasets: reach?.datasets ?? [],
            owners: reach?.owners ?? [],
          },
          remediation: actions.map((row) => describeAction(row, scope)),
          timeline: timeline.map(({ at, kind, actor, text }) => ({ at, kind, actor, text })),
        };
      },
    }),
  ] as const;
}
