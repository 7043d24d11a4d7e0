import { z } from 'zod';
import { label } from '../../config/settings/channels.ts';
import { MINUTE } from '../../support/time.ts';
import { act, mayAct } from '../alerts/alert-actions.ts';
import { bulkAnswer, VERBS } from '../alerts/alerts.routes.ts';
import { durationBody, MONITOR_READ, MONITOR_WRITE } from '../alerts/alerts.schemas.ts';
import type { AlertsContext } from '../alerts/context.ts';
import { defineRoute } from '../common/route.ts';
import { count, MAX_ID_LENGTH } from '../common/schemas.ts';
import { findIncident } from './incidents.queries.ts';
import { incidentDetailSchema, incidentParams, incidentSchema, incidentsQuery } from './incidents.schemas.ts';
import type { IncidentService } from './incidents.service.ts';

const ONE = { params: incidentParams, response: incidentDetailSchema, refusals: [404] };
const noteText = z.string().trim().min(1).max(4000);

export function createIncidentRoutes(context: AlertsContext, incidents: IncidentService) {
  const verbRoutes = <Verb extends keyof typeof VERBS>(verb: Verb) =>
    [
      defineRoute({
        ...MONITOR_WRITE,
        ...ONE,
        path: `/monitor/incidents/{incident_id}/${verb}`,
        summary: `${VERBS[verb].words} your alerts of an incident`,
        handler: ({ caller, params }) => incidents[verb](caller, params.incident_id),
      }),
      defineRoute({
        ...MONITOR_WRITE,
        path: `/monitor/incidents/bulk/${verb}`,
        summary: `${VERBS[verb].words} several incidents`,
        body: z.object({ incidentIds: z.array(z.string().max(MAX_ID_LENGTH)).max(200) }),
        response: bulkAnswer,
        async handler({ caller, body }) {
          const asked = [...new Set(body.incidentIds)];
          const found = await Promise.all(asked.map((id) => findIncident(context.store, caller.scope, id)));
          const allowed = found.map((alerts) => alerts.filter((alert) => mayAct(alert, caller)));
          await act(context, allowed.flat(), VERBS[verb].action({ name: caller.name }));
          const ids = asked.filter((_id, index) => allowed[index]?.length);
          return { count: ids.length, ids, skipped: asked.filter((id) => !ids.includes(id)) };
        },
      }),
    ] as const;

  return [
    defineRoute({
      ...MONITOR_READ,
      path: '/monitor/incidents',
      summary: 'Incidents, the newest first',
      query: incidentsQuery,
      response: z.object({ incidents: z.array(incidentSchema), total: count }),
      handler: ({ caller, query, scope }) => incidents.list(caller, query, scope),
    }),
    defineRoute({
      ...MONITOR_READ,
      ...ONE,
      path: '/monitor/incidents/{incident_id}',
      summary: 'An incident with its alerts and timeline, by its id or that of any of its alerts',
      handler: ({ caller, params }) => incidents.get(caller, params.incident_id),
    }),
    ...verbRoutes('ack'),
    ...verbRoutes('resolve'),
    defineRoute({
      ...MONITOR_WRITE,
      ...ONE,
      path: '/monitor/incidents/{incident_id}/silence',
      summary: 'Send nothing more about an incident for a while',
      body: durationBody,
      handler: ({ caller, params, body, now }) =>
        incidents.silence(caller, params.incident_id, now + body.durationMinutes * MINUTE),
    }),
    defineRoute({
      ...MONITOR_WRITE,
      ...ONE,
      path: '/monitor/incidents/{incident_id}/notes',
      summary: "Add a note to an incident's timeline",
      body: z.object({ text: noteText }),
      handler: ({ caller, params, body }) => incidents.annotate(caller, params.incident_id, body.text),
    }),
    defineRoute({
      ...MONITOR_WRITE,
      ...ONE,
      path: '/monitor/incidents/{incident_id}/escalate',
      summary: 'Make an incident critical, and tell its channels and its escalation channels now',
      body: z.object({ text: noteText.optional(), channelIds: z.array(label(100)).max(20).optional() }).optional(),
      refusals: [400, 404, 409],
      handler: ({ caller, params, body }) => incidents.escalate(caller, params.incident_id, body),
    }),
  ] as const;
}
