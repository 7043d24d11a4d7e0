import { forbidden } from '../../support/errors.ts';
import { defineRoute, type RouteRequest } from '../common/route.ts';
import { incidentParams } from '../incidents/incidents.schemas.ts';
import { type ActionsContext, stepOf } from './action.ts';
import { ACT, actionBody, noteText } from './actions.routes.ts';
import type { OrderAnswerer } from './answer-order.ts';

const WORDS = { ack: 'Acknowledge', resolve: 'Resolve', annotate: 'Add a note to', escalate: 'Escalate' };

type Request = RouteRequest<{ incident_id: string }, unknown, { dry_run: boolean; note?: string }>;

/** These change Watcher's own records, so they need no access to Airflow's API. */
export function createIncidentActionRoutes({ alerts }: ActionsContext, answer: OrderAnswerer) {
  async function act(request: Request, verb: keyof typeof WORDS, work: (id: string) => Promise<unknown>) {
    const incidentId = request.params.incident_id;
    const { dagId, title, canChange } = await alerts.incidents.get(request.caller, incidentId);
    if (!canChange) throw forbidden('You may see this incident, but not change it');
    const change = { type: 'change_incident', pipeline_id: dagId, description: `${WORDS[verb]} "${title}"` } as const;
    return answer(request, {
      kind: `incident.${verb}`,
      dagId,
      incidentId,
      parameters: { note: request.body.note },
      plan: () => ({ steps: [stepOf(change, () => work(incidentId))], warnings: [] }),
    });
  }

  const plainRoute = <Verb extends 'ack' | 'resolve'>(verb: Verb) =>
    defineRoute({
      ...ACT,
      path: `/incidents/{incident_id}/actions/${verb}`,
      summary: `${WORDS[verb]} an incident`,
      params: incidentParams,
      body: actionBody,
      handler: (request) => act(request, verb, (id) => alerts.incidents[verb](request.caller, id)),
    });

  return [
    plainRoute('ack'),
    plainRoute('resolve'),
    defineRoute({
      ...ACT,
      path: '/incidents/{incident_id}/actions/annotate',
      summary: "Add a note to an incident's timeline",
      params: incidentParams,
      body: actionBody.extend({ note: noteText }),
      handler: (request) =>
        act(request, 'annotate', (id) => alerts.incidents.annotate(request.caller, id, request.body.note)),
    }),
    defineRoute({
      ...ACT,
      path: '/incidents/{incident_id}/actions/escalate',
      summary: 'Make an incident critical, and tell its channels and its escalation channels now',
      params: incidentParams,
      body: actionBody.extend({ note: noteText.optional() }),
      handler: (request) =>
        act(request, 'escalate', (id) => alerts.incidents.escalate(request.caller, id, { text: request.body.note })),
    }),
  ] as const;
}
