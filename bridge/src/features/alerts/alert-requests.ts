import type { Caller } from '../../auth/caller.ts';
import { notFound } from '../../support/errors.ts';
import type { Instant } from '../../support/time.ts';
import type { Alert } from './alert.ts';
import { type Action, type Actor, act, requireActable } from './alert-actions.ts';
import { findAlerts } from './alerts.queries.ts';
import { type AlertView, toAlertView } from './alerts.schemas.ts';
import type { AlertsContext } from './context.ts';

interface Request {
  caller: Caller;
  now: Instant;
}

type AboutOne = Request & { params: { alert_id: string }; body?: { user?: string } | object };

/** A signed-in user acts under their own name, whatever the body says. */
export function actorOf({ caller, body }: Pick<AboutOne, 'caller' | 'body'>): Actor {
  return { name: caller.name, onBehalfOf: caller.kind === 'key' && body && 'user' in body ? body.user : undefined };
}

/** What the two views of an alert, under `/alerts` and `/alerts/events`, share. */
export function createAlertRequests(context: AlertsContext) {
  async function views(alerts: Alert[], { caller, now }: Request): Promise<AlertView[]> {
    const routing = await context.routingAt(now);
    return alerts.map((alert) => toAlertView(alert, caller, routing));
  }

  async function find({ params, caller }: AboutOne): Promise<Alert[]> {
    const found = await findAlerts(context.store, caller.scope, [params.alert_id]);
    if (found.length === 0) throw notFound('There is no such alert');
    return found;
  }

  const only = async (alerts: Alert[], request: Request) => (await views(alerts, request))[0] as AlertView;

  return {
    views,
    only,
    get: async (request: AboutOne) => only(await find(request), request),
    async change(request: AboutOne, action: (actor: Actor) => Action): Promise<AlertView> {
      const alerts = requireActable(await find(request), request.caller);
      return only(await act(context, alerts, action(actorOf(request))), request);
    },
  };
}
