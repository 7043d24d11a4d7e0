import { z } from 'zod';
import { MINUTE } from '../../support/time.ts';
import { defineRoute } from '../common/route.ts';
import { textParam } from '../common/schemas.ts';
import { silence } from './alert-actions.ts';
import { createAlertRequests } from './alert-requests.ts';
import { alertsIn, newestFirst, whereGiven } from './alerts.queries.ts';
import { VERBS } from './alerts.routes.ts';
import {
  actorBody,
  alertParams,
  durationBody,
  eventSchema,
  eventStatus,
  isoTime,
  MONITOR_READ,
  MONITOR_WRITE,
  paging,
  ruleType,
  severity,
  toEventView,
} from './alerts.schemas.ts';
import type { AlertsContext } from './context.ts';

const ONE = { params: alertParams, response: eventSchema, refusals: [404] };

export function createEventRoutes(context: AlertsContext) {
  const requests = createAlertRequests(context);

  const verbRoute = <Verb extends keyof typeof VERBS>(verb: Verb) =>
    defineRoute({
      ...MONITOR_WRITE,
      ...ONE,
      path: `/monitor/alerts/events/{alert_id}/${verb}`,
      summary: `${VERBS[verb].words} an event`,
      body: actorBody,
      handler: async (request) => toEventView(await requests.change(request, VERBS[verb].action)),
    });

  return [
    defineRoute({
      ...MONITOR_READ,
      path: '/monitor/alerts/events',
      summary: 'Alerts as events of their rules, the newest first',
      query: z.object({
        status: eventStatus.optional(),
        severity: severity.optional(),
        type: ruleType.optional(),
        ...paging,
      }),
      response: z.array(eventSchema),
      async handler(request) {
        const { status, severity, type, limit, offset } = request.query;
        const filters = { status: status === 'FIRING' ? 'ACTIVE' : status, severity, rule_type: type };
        const rows = whereGiven((await alertsIn(context.store, request.scope))(), filters);
        return (await requests.views(await newestFirst(rows, limit, offset), request)).map(toEventView);
      },
    }),
    defineRoute({
      ...MONITOR_READ,
      path: '/monitor/alerts/events/history',
      summary: 'Events by rule and by the time they fired',
      query: z.object({ definitionId: textParam, from: isoTime.optional(), to: isoTime.optional(), ...paging }),
      response: z.array(eventSchema),
      async handler(request) {
        const { definitionId, from, to, limit, offset } = request.query;
        const rows = whereGiven((await alertsIn(context.store, request.scope))(), { rule_id: definitionId });
        if (from) rows.where('fired_at', '>=', Date.parse(from));
        if (to) rows.where('fired_at', '<=', Date.parse(to));
        return (await requests.views(await newestFirst(rows, limit, offset), request)).map(toEventView);
      },
    }),
    defineRoute({
      ...MONITOR_READ,
      ...ONE,
      path: '/monitor/alerts/events/{alert_id}',
      summary: 'One event',
      handler: async (request) => toEventView(await requests.get(request)),
    }),
    verbRoute('ack'),
    verbRoute('resolve'),
    defineRoute({
      ...MONITOR_WRITE,
      ...ONE,
      path: '/monitor/alerts/events/{alert_id}/silence',
      summary: 'Send nothing more about an event for a while',
      body: durationBody,
      async handler(request) {
        const until = request.now + request.body.durationMinutes * MINUTE;
        return toEventView(await requests.change(request, (actor) => silence(actor, until)));
      },
    }),
  ] as const;
}
