// The two routes for threshold rules that existing set-ups call.
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { type DeliveryRow, owed } from '../../notify/outbox.store.ts';
import { whereAnyOf } from '../../store/sql.ts';
import { backendDown } from '../../support/errors.ts';
import { type Instant, SECOND } from '../../support/time.ts';
import type { Rule } from '../alert-rules/rule.ts';
import { defineRoute } from '../common/route.ts';
import { count } from '../common/schemas.ts';
import type { Alert } from './alert.ts';
import type { AlertsContext } from './context.ts';
import { readCooldown } from './engine/cooldowns.ts';
import { reconcile } from './engine/reconcile.ts';
import type { Signal } from './engine/signals.ts';

const LOOK_EVERY_MS = 100;

const rule = { metric: z.string(), threshold: z.number(), severity: z.string() };
const ruleSchema = z.object({
  ...rule,
  name: z.string(),
  condition: z.string(),
  channels: z.array(z.string()),
  cooldown_minutes: z.int(),
  enabled: z.boolean(),
});
const resultSchema = z.object({
  ...rule,
  rule_name: z.string(),
  current_value: z.number(),
  message: z.string(),
  channels: z.record(z.string(), z.boolean()),
});

interface Firing {
  rule: Rule;
  alert: Alert;
  /** By channel. */
  deliveryIds: Map<string, string>;
}

async function fire(context: AlertsContext, now: Instant): Promise<Firing[]> {
  const { store, ledger, announcer, measurements, sync } = context;
  const routing = await context.routingAt(now);
  const rules = [...routing.rules.values()].filter((one) => one.threshold);
  const signals: Signal[] = [];
  for (const one of rules) {
    const found = await measurements.signalsOf(one, now, { isForced: true });
    if (!found)
      throw backendDown(
        `The metrics are unavailable: ${sync.freshness(now).problem ?? 'the history is still being imported'}`,
      );
    signals.push(...found);
  }

  return ledger.change(async (book) => {
    const isOurs = (alert: Alert) => routing.ruleOf(alert)?.threshold !== undefined;
    reconcile(
      book,
      { now, flapMs: 0, rules: routing.rules, signals, provesRecovery: () => true, waitUntil: () => now },
      isOurs,
    );
    const alerts = [...book.alerts.values()].filter(isOurs);
    const firings: Firing[] = [];
    for (const one of rules) {
      const alert = alerts.find(({ ruleId, status }) => ruleId === one.id && status === 'ACTIVE');
      if (!alert || routing.silencedUntil(alert) !== null) continue;
      const { isCooling, waiting: deliveryIds } = await readCooldown(store, one, now);
      if (isCooling) continue;
      for (const channelId of routing.channelIdsOf(alert).filter((id) => !deliveryIds.has(id))) {
        const notice = book.notices.get(alert.incidentId)?.get(channelId);
        await announcer.send(book, routing, [
          { event: notice ? 'reminder' : 'trigger', channelId, lead: alert, members: [alert], notice },
        ]);
        deliveryIds.set(channelId, book.changes.deliveries.at(-1)?.id ?? '');
      }
      firings.push({ rule: one, alert, deliveryIds });
    }
    await announcer.announce(book, routing, alerts);
    return firings;
  });
}

/** Waits for one attempt at each, by whichever bridge leads, and answers which arrived. The others stay in the outbox. */
async function awaitAttempts({ store, config, channels, clock }: AlertsContext, ids: string[]): Promise<Set<string>> {
  await whereAnyOf(owed(store.db), 'id', ids).update({ next_attempt_at: 0 });
  void channels.dispatcher.wake();
  const deadline =
    performance.now() + Math.min(config.channels.timeoutSeconds + 1, config.api.requestTimeoutSeconds / 2) * SECOND;
  for (;;) {
    const rows: DeliveryRow[] = await whereAnyOf(store.reader('deliveries'), 'id', ids).select(
      'id',
      'channel_id',
      'state',
      'next_attempt_at',
    );
    const troubled = new Set(
      await owed(store.reader).where('next_attempt_at', '>', clock()).distinct().pluck<string[]>('channel_id'),
    );
    const isDecided = rows.every(
      (row) => row.state !== 'pending' || row.next_attempt_at > 0 || troubled.has(row.channel_id),
    );
    if (isDecided || performance.now() > deadline)
      return new Set(rows.filter((row) => row.state === 'sent').map((row) => row.id));
    await sleep(LOOK_EVERY_MS);
  }
}

export function createEvaluateRoutes(context: AlertsContext) {
  const thresholdRules = async () => (await context.rules.list()).flatMap(({ threshold }) => threshold ?? []);

  return [
    defineRoute({
      method: 'get',
      permission: 'read',
      surfaces: ['standalone'],
      worksUnsynced: true,
      path: '/alerts/rules',
      summary: 'The threshold rules of the template, the rules file and variables',
      response: z.array(ruleSchema),
      handler: async () => (await thresholdRules()).map((one) => ruleSchema.parse(one)),
    }),
    defineRoute({
      method: 'post',
      permission: 'read',
      surfaces: ['standalone'],
      path: '/alerts/evaluate',
      summary: 'Evaluate the threshold rules now, and send what fires',
      response: z.object({ evaluated_rules: count, triggered_alerts: count, results: z.array(resultSchema) }),
      refusals: [503],
      async handler({ caller, now }) {
        const firings = await fire(context, now);
        const arrived = await awaitAttempts(
          context,
          firings.flatMap(({ deliveryIds }) => [...deliveryIds.values()]),
        );
        const results = firings.flatMap(({ rule: { threshold: written }, alert, deliveryIds }) => {
          if (!written || !caller.scope.isAll) return [];
          const { name: rule_name, metric, threshold, severity } = written;
          const channels = Object.fromEntries(
            written.channels.map((id) => [id, arrived.has(deliveryIds.get(id) ?? '')]),
          );
          return [
            {
              rule_name,
              metric,
              current_value: alert.metricValue ?? 0,
              threshold,
              severity,
              message: alert.message,
              channels,
            },
          ];
        });
        return { evaluated_rules: (await thresholdRules()).length, triggered_alerts: firings.length, results };
      },
    }),
  ] as const;
}
