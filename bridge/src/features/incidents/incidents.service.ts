import type { Caller } from '../../auth/caller.ts';
import type { Scope } from '../../auth/scope.ts';
import { badRequest, conflict, notFound } from '../../support/errors.ts';
import { formatInstant, type Instant } from '../../support/time.ts';
import { type Alert, isAcknowledged, isOpen, oncePerSubject, worstOf } from '../alerts/alert.ts';
import {
  type Action,
  acknowledge,
  act,
  escalate,
  mayAct,
  requireActable,
  resolve,
  silence,
} from '../alerts/alert-actions.ts';
import { toAlertView, type Viewer } from '../alerts/alerts.schemas.ts';
import type { AlertsContext } from '../alerts/context.ts';
import { channelNameFor } from '../alerts/deliveries.routes.ts';
import type { Routing } from '../alerts/engine/routing.ts';
import { findIncident, MAX_SHOWN, queryIncidents, readTimeline } from './incidents.queries.ts';
import type { Incident, IncidentDetail, IncidentsQuery } from './incidents.schemas.ts';

/** A caller, or a feature acting by itself: `{ name, scope: Scope.all, editScope: Scope.all, ... }`. */
export type IncidentActor = Viewer & Pick<Caller, 'name' | 'isAdmin'>;

function describe(alerts: Alert[], viewer: Viewer, routing: Routing): Incident {
  const open = alerts.filter(isOpen);
  const lead = open[0] ?? (alerts[0] as Alert);
  const first =
    alerts.find((alert) => alert.id === alert.incidentId) ??
    alerts.reduce((a, b) => ((b.firedAt - a.firedAt || (b.id < a.id ? -1 : 1)) < 0 ? b : a));
  const last =
    open.length > 0 ? undefined : alerts.reduce((a, b) => ((b.resolvedAt ?? 0) > (a.resolvedAt ?? 0) ? b : a));
  const { kind, title, message, errorText, dagId, runId, taskId, category, flapping, ...view } = toAlertView(
    lead,
    viewer,
    routing,
  );
  const runbook = alerts.map((alert) => routing.ruleOf(alert)?.spec.runbookUrl).find(Boolean) ?? lead.facts?.runbook;
  return {
    id: viewer.scope.isAll ? first.incidentId : first.id,
    ...{ kind, title, message, errorText, dagId, runId, taskId, category, flapping },
    status: last ? 'RESOLVED' : isAcknowledged(open) ? 'ACKNOWLEDGED' : 'ACTIVE',
    severity: worstOf(last ? alerts : open),
    openedAt: formatInstant(first.firedAt),
    acknowledgedBy: view.acknowledgedBy,
    acknowledgedAt: view.acknowledgedAt,
    escalatedAt: formatInstant(alerts.find((alert) => alert.escalatedAt)?.escalatedAt ?? null),
    resolvedBy: last?.resolvedBy ?? null,
    resolvedAt: formatInstant(last?.resolvedAt ?? null),
    silencedUntil: last ? null : view.silencedUntil,
    hasOwnSilence: open.some(({ silencedUntil = 0 }) => silencedUntil > routing.now),
    runbookUrl: typeof runbook === 'string' ? runbook : null,
    problemCount: oncePerSubject(alerts).length,
    dagCount: new Set(alerts.flatMap((alert) => alert.dagId ?? [])).size,
    canChange: alerts.some((alert) => mayAct(alert, viewer)),
  };
}

/** An id that is unknown or out of scope throws a 404; one that the actor may see but not change, a 403. */
export function createIncidentService(context: AlertsContext) {
  const { store, clock } = context;

  async function find(scope: Scope, id: string): Promise<Alert[]> {
    const alerts = await findIncident(store, scope, id);
    if (alerts.length === 0) throw notFound('There is no such incident');
    return alerts;
  }

  async function get(viewer: IncidentActor, id: string): Promise<IncidentDetail> {
    const alerts = await find(viewer.scope, id);
    const [routing, records] = await Promise.all([context.routingAt(clock()), readTimeline(store, alerts)]);
    const titles = new Map(alerts.map((alert) => [alert.id, alert.title]));
    const timeline = records.map(({ alert_id, at, kind, actor, text, channel_id, event, state }) => ({
      ...{ at: formatInstant(at), kind, actor, text, alertId: alert_id, title: titles.get(alert_id) ?? '' },
      delivery:
        event && state
          ? { channelName: channelNameFor(routing.channels.get(channel_id ?? ''), viewer), event, state }
          : null,
    }));
    return {
      ...describe(alerts, viewer, routing),
      dataImpact: context.data.impactOf(viewer.scope, alerts.slice(0, MAX_SHOWN)),
      alerts: alerts.slice(0, MAX_SHOWN).map((alert) => toAlertView(alert, viewer, routing)),
      timeline,
    };
  }

  /** A team's action reaches only its own alerts of the incident. */
  async function change(
    actor: IncidentActor,
    id: string,
    action: Action,
    pick = (alerts: Alert[]) => alerts,
  ): Promise<IncidentDetail> {
    await act(context, pick(requireActable(await find(actor.scope, id), actor)), action);
    return get(actor, id);
  }

  const addTimelineEntry = (actor: IncidentActor, id: string, { kind, text }: { kind: string; text: string }) =>
    change(
      actor,
      id,
      (book, alert, now) => book.log(alert, now, kind, { actor: actor.name, text }),
      (alerts) => alerts.slice(0, 1),
    );

  return {
    /** `scope` may be the viewer's, narrowed by a filter. */
    async list(
      viewer: Viewer,
      query: IncidentsQuery = {},
      scope = viewer.scope,
    ): Promise<{ incidents: Incident[]; total: number }> {
      const [{ incidents, total }, routing] = await Promise.all([
        queryIncidents(store, scope, query),
        context.routingAt(clock()),
      ]);
      return { incidents: incidents.map((alerts) => describe(alerts, viewer, routing)), total };
    },
    get,
    ack: (actor: IncidentActor, id: string) => change(actor, id, acknowledge(actor)),
    resolve: (actor: IncidentActor, id: string) => change(actor, id, resolve(actor)),
    silence: (actor: IncidentActor, id: string, until: Instant) =>
      change(actor, id, silence(actor, until), (alerts) => alerts.filter(isOpen)),
    annotate: (actor: IncidentActor, id: string, text: string) => addTimelineEntry(actor, id, { kind: 'note', text }),
    /** Whoever may read the lead alert's DAG sees the text, so it must name no other. */
    addTimelineEntry,

    /** Makes it critical and unacknowledged, and tells its channels, its rule's escalation channels and the given ones. */
    async escalate(
      actor: IncidentActor,
      id: string,
      { text, channelIds = [] }: { text?: string; channelIds?: string[] } = {},
    ) {
      const channels = await context.channels.directory.list();
      const unknown = channelIds.find((channelId) => (channels.get(channelId)?.source ?? 'target') === 'target');
      if (unknown !== undefined) throw badRequest(`There is no channel ${unknown}`);
      return change(actor, id, escalate(actor, text, channelIds), (alerts) => {
        const open = alerts.filter(isOpen);
        if (open.length === 0) throw conflict('The incident is resolved');
        return open.filter(({ subject }) => subject === open[0]?.subject);
      });
    },
  };
}

export type IncidentService = ReturnType<typeof createIncidentService>;
