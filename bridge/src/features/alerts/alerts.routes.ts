import { z } from 'zod';
import { label } from '../../config/settings/channels.ts';
import { forbidden } from '../../support/errors.ts';
import { SECOND } from '../../support/time.ts';
import { defineRoute, Reply } from '../common/route.ts';
import { count, intParam, MAX_ID_LENGTH, scopeQuery } from '../common/schemas.ts';
import { newAlert, STATUSES } from './alert.ts';
import { acknowledge, act, mayAct, remove, resolve } from './alert-actions.ts';
import { actorOf, createAlertRequests } from './alert-requests.ts';
import { alertsIn, findAlerts, newestFirst, summarize, whereGiven } from './alerts.queries.ts';
import {
  actorBody,
  alertParams,
  alertSchema,
  category,
  idAnswer,
  MONITOR_READ,
  MONITOR_WRITE,
  paging,
  severity,
  summarySchema,
} from './alerts.schemas.ts';
import type { AlertsContext } from './context.ts';

const MAX_SECONDS = 315_360_000;
const WEEK_SECONDS = 604_800;
const age = z.int().min(0).max(MAX_SECONDS).optional();

export const VERBS = {
  ack: { action: acknowledge, words: 'Acknowledge' },
  resolve: { action: resolve, words: 'Resolve' },
};

export const bulkAnswer = z.object({
  count,
  ids: z.array(z.string()),
  skipped: z.array(z.string()).describe('Those that do not exist or are not yours to change'),
});

export function createAlertRoutes(context: AlertsContext) {
  const { store, ledger } = context;
  const requests = createAlertRequests(context);

  const verbRoutes = <Verb extends keyof typeof VERBS>(verb: Verb) =>
    [
      defineRoute({
        ...MONITOR_WRITE,
        path: `/monitor/alerts/{alert_id}/${verb}`,
        summary: `${VERBS[verb].words} an alert`,
        params: alertParams,
        body: actorBody,
        response: alertSchema,
        refusals: [404],
        handler: (request) => requests.change(request, VERBS[verb].action),
      }),
      defineRoute({
        ...MONITOR_WRITE,
        path: `/monitor/alerts/bulk/${verb}`,
        summary: `${VERBS[verb].words} several alerts`,
        body: z.object({ alertIds: z.array(z.string().max(MAX_ID_LENGTH)).max(1000) }),
        response: bulkAnswer,
        async handler({ body: { alertIds }, caller }) {
          const alerts = (await findAlerts(store, caller.scope, alertIds)).filter((alert) => mayAct(alert, caller));
          const done = new Set(
            (await act(context, alerts, VERBS[verb].action(actorOf({ caller })))).map(({ id }) => id),
          );
          return { count: done.size, ids: [...done], skipped: alertIds.filter((id) => !done.has(id)) };
        },
      }),
    ] as const;

  return [
    defineRoute({
      ...MONITOR_READ,
      path: '/monitor/alerts',
      summary: 'Alerts, the newest first',
      query: scopeQuery.extend({
        status: z.enum(STATUSES).optional(),
        severity: severity.optional(),
        category: category.optional(),
        ...paging,
      }),
      response: z.array(alertSchema),
      async handler(request) {
        const { status, severity, category, limit, offset } = request.query;
        const rows = await alertsIn(store, request.scope);
        return requests.views(
          await newestFirst(whereGiven(rows(), { status, severity, category }), limit, offset),
          request,
        );
      },
    }),
    defineRoute({
      ...MONITOR_WRITE,
      path: '/monitor/alerts',
      summary: 'Raise an alert by hand; it goes to the default channels',
      body: z.object({
        title: label(300),
        severity,
        category,
        message: z.string().max(10_000),
        dagId: label(MAX_ID_LENGTH).nullish(),
      }),
      response: alertSchema,
      statuses: [201],
      async handler(request) {
        const {
          body: { dagId = null, ...fields },
          caller,
          now,
        } = request;
        if (!mayAct({ dagId }, caller) || !(dagId === null ? caller.scope.isAll : caller.scope.has(dagId)))
          throw forbidden(dagId === null ? 'Give the dagId of a DAG that you may edit' : 'Access denied for this DAG');
        const alert = newAlert({ ...fields, dagId, kind: 'manual' }, now);
        return new Reply(
          await requests.only(await act(context, [alert], (book, made) => book.add(made, caller.name)), request),
          201,
        );
      },
    }),
    defineRoute({
      ...MONITOR_READ,
      path: '/monitor/alerts/history',
      summary: 'Alerts raised in a past period, whatever their status',
      query: z.object({
        category: category.optional(),
        sinceSeconds: intParam(0, MAX_SECONDS, 86_400),
        ...paging,
        limit: intParam(1, 1000, 1000),
      }),
      response: z.array(alertSchema),
      async handler(request) {
        const { category, sinceSeconds, limit, offset } = request.query;
        const rows = (await alertsIn(store, request.scope))().where(
          'fired_at',
          '>=',
          request.now - sinceSeconds * SECOND,
        );
        return requests.views(await newestFirst(whereGiven(rows, { category }), limit, offset), request);
      },
    }),
    defineRoute({
      ...MONITOR_READ,
      path: '/monitor/alerts/summary',
      summary: 'Counts of alerts',
      query: scopeQuery,
      response: summarySchema,
      handler: async ({ scope }) => summarize(await alertsIn(store, scope)),
    }),
    defineRoute({
      ...MONITOR_WRITE,
      path: '/monitor/alerts/purge',
      summary: 'Drop resolved alerts of the DAGs that you may edit',
      query: z.object({ olderThanSeconds: age }),
      body: z.object({ olderThanSeconds: age }).optional(),
      response: z.object({ purged: count }),
      async handler({ query, body, caller: { scope, editScope }, now }) {
        const before = now - (body?.olderThanSeconds ?? query.olderThanSeconds ?? WEEK_SECONDS) * SECOND;
        const editable = editScope.dagIds ? scope.narrow(editScope.dagIds) : scope;
        const rows = await alertsIn(store, editable);
        let purged = 0;
        await ledger.change(({ changes }) => {
          changes.outdatesBook = true;
          changes.writes.push(async (trx) => {
            const old = rows(trx).where('resolved_at', '<=', before);
            purged = await (editable.isAll ? old : old.whereNotNull('dag_id')).update({ is_deleted: 1 });
          });
        });
        return { purged };
      },
    }),
    defineRoute({
      ...MONITOR_READ,
      path: '/monitor/alerts/{alert_id}',
      summary: 'One alert',
      params: alertParams,
      response: alertSchema,
      refusals: [404],
      handler: (request) => requests.get(request),
    }),
    defineRoute({
      ...MONITOR_WRITE,
      method: 'delete',
      path: '/monitor/alerts/{alert_id}',
      summary: 'Resolve an alert and drop it',
      params: alertParams,
      response: idAnswer,
      refusals: [404],
      handler: async (request) => ({ id: (await requests.change(request, remove)).id }),
    }),
    ...verbRoutes('ack'),
    ...verbRoutes('resolve'),
  ] as const;
}
