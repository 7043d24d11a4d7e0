import { hash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import type { Caller } from '../../auth/caller.ts';
import type { Scope } from '../../auth/scope.ts';
import { SEVERITIES } from '../../config/settings/rules.ts';
import { badRequest } from '../../support/errors.ts';
import { DAY, formatInstant, MINUTE, SECOND } from '../../support/time.ts';
import { isTrustworthy } from '../../sync/freshness.ts';
import { defineRoute, RawReply } from '../common/route.ts';
import { textParam } from '../common/schemas.ts';
import { computeGauges, type Gauges } from '../metrics/gauges.ts';
import { alertsIn, summarize } from './alerts.queries.ts';
import { MONITOR_READ, toAlertView } from './alerts.schemas.ts';
import type { AlertsContext } from './context.ts';
import { readAlerts, readRevision } from './engine/ledger.ts';

const TICK_MS = 500;
const HEARTBEAT_MS = 15 * SECOND;
const METRICS_EVERY_MS = 5 * SECOND;
const LIFETIME_MS = 30 * MINUTE;
const ALERTS_PER_TICK = 500;

const STREAM = { ...MONITOR_READ, rawTypes: ['text/event-stream'], response: z.string() };

const frame = (event: string, data: unknown, id?: number): string =>
  `${id === undefined ? '' : `id: ${id}\n`}event: ${event}\ndata: ${JSON.stringify(data)}\n\n`;

function parseSeverities(text: string | undefined): string[] {
  const wanted = text?.split(',').map((word) => word.trim().toUpperCase()) ?? [...SEVERITIES];
  const unknown = wanted.find((word) => !SEVERITIES.some((name) => name === word));
  if (unknown !== undefined) throw badRequest(`"${unknown}" is not one of ${SEVERITIES.join(', ')}`);
  return wanted;
}

export function createStreamRoutes(context: AlertsContext) {
  const { store, clock, sync } = context;
  /** Streams of one scope share a computation. */
  const gaugesByScope = new LRUCache<string, Promise<Gauges>>({ max: 100, ttl: METRICS_EVERY_MS });

  /** `next` is asked each tick, with the caller's rights as they then are. */
  function stream(first: Caller, next: (caller: Caller) => Promise<string>, startId?: number): RawReply {
    const openedAt = clock();
    const connected = {
      subscriberId: hash('sha1', `${first.name} ${openedAt}`).slice(0, 16),
      at: formatInstant(openedAt),
    };
    return new RawReply('text/event-stream', async function* (signal, recheckCaller) {
      yield frame('connected', connected, startId) + (await next(first));
      let beatAt = openedAt;
      while (clock() - openedAt < LIFETIME_MS) {
        await sleep(TICK_MS, null, { signal });
        const caller = await recheckCaller();
        if (!caller || (caller.scope.dagIds?.size === 0 && first.scope.dagIds?.size !== 0)) return;
        const news = await next(caller);
        if (news) yield news;
        if (clock() - beatAt < HEARTBEAT_MS) continue;
        beatAt = clock();
        yield frame('heartbeat', {});
      }
    });
  }

  async function latestRevisionIn(scope: Scope): Promise<number> {
    const row: { latest: number | null } | undefined = await (await alertsIn(store, scope))()
      .max('revision as latest')
      .first();
    return row?.latest ?? 0;
  }

  return [
    defineRoute({
      ...STREAM,
      path: '/monitor/sse/alerts',
      summary: 'Alerts as they fire and change; Last-Event-ID resumes',
      query: z.object({ severity: textParam.describe('Such as CRITICAL,WARNING') }),
      refusals: [400],
      async handler({ query, caller, header }) {
        const severities = parseSeverities(query.severity);
        const lastEventId = header('last-event-id');
        if (lastEventId && !/^\d{1,16}$/.test(lastEventId))
          throw badRequest('Last-Event-ID is not an id from this stream');
        let cursor = lastEventId ? Number(lastEventId) : await latestRevisionIn(caller.scope);

        async function next(viewer: Caller): Promise<string> {
          const revision = await readRevision(store);
          if (revision <= cursor) return '';
          const rows = (await alertsIn(store, viewer.scope))().whereIn('severity', severities);
          const alerts = await readAlerts(
            rows
              .whereBetween('revision', [cursor + 1, revision])
              .orderBy('revision')
              .limit(ALERTS_PER_TICK),
          );
          cursor = alerts[ALERTS_PER_TICK - 1]?.revision ?? revision;
          if (alerts.length === 0) return '';
          const routing = await context.routingAt(clock());
          return alerts.map((alert) => frame('alert', toAlertView(alert, viewer, routing), alert.revision)).join('');
        }
        return stream(caller, next, cursor);
      },
    }),
    defineRoute({
      ...STREAM,
      path: '/monitor/sse/metrics',
      summary: 'The gauges and the counts of alerts, every five seconds',
      handler({ caller }) {
        let sentAt = -Infinity;
        return stream(caller, async ({ scope }) => {
          const now = clock();
          if (now - sentAt < METRICS_EVERY_MS) return '';
          sentAt = now;
          const isKnown = isTrustworthy(sync.freshness(now), now - DAY);
          const key = `${scope.key} ${sync.revision}`;
          if (isKnown && !gaugesByScope.has(key)) gaugesByScope.set(key, computeGauges(context, scope, now));
          const gauges = (isKnown && (await gaugesByScope.get(key))) || null;
          return frame('metrics', {
            at: formatInstant(now),
            gauges,
            alerts: await summarize(await alertsIn(store, scope)),
          });
        });
      },
    }),
  ] as const;
}
