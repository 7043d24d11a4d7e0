import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import type { AirflowDatabase } from '../airflow/database.ts';
import type { Authenticator } from '../auth/authenticator.ts';
import { BriefCache } from '../auth/brief-cache.ts';
import type { RootRoute } from '../features/common/feature.ts';
import type { Services } from '../features/common/services.ts';
import { round } from '../support/numbers.ts';
import { type Clock, SECOND } from '../support/time.ts';
import { unauthenticated, unknownPath } from './api/error-replies.ts';
import type { Endpoint } from './endpoint.ts';
import { sendRawReply } from './transport/send-body.ts';

/** `/healthz` needs no key and has no rate limit, so callers share one ping rather than each costing the database one. */
const PING_KEPT_MS = SECOND;
const PING_TIMEOUT_MS = 3 * SECOND;

export const livenessSchema = z.object({
  status: z.enum(['ok', 'degraded']),
  uptime_seconds: z.number().positive(),
  db_connected: z.boolean(),
  read_db_connected: z.boolean().optional().describe('Only when a replica is set'),
});

export function livenessEndpoint({ primaryDatabase, database }: Services): Endpoint {
  const startedAt = performance.now();
  const pings = new BriefCache<boolean>(() => performance.now(), PING_KEPT_MS);
  const answers = (name: string, target: AirflowDatabase) =>
    pings.get(name, () => Promise.race([target.ping(), sleep(PING_TIMEOUT_MS, false, { ref: false })]));

  return {
    surface: 'standalone',
    isExemptFromRateLimit: true,
    async handle(exchange) {
      const [primary, replica] = await Promise.all([
        answers('primary', primaryDatabase),
        database === primaryDatabase ? undefined : answers('replica', database),
      ]);
      exchange.sendJson(200, {
        status: primary && replica !== false ? 'ok' : 'degraded',
        uptime_seconds: Math.max(0.01, round((performance.now() - startedAt) / SECOND)),
        db_connected: primary,
        read_db_connected: replica,
      } satisfies z.output<typeof livenessSchema>);
    },
  };
}

export function rootRouteEndpoint(
  route: RootRoute,
  { authenticator, clock, shutdown }: { authenticator: Authenticator; clock: Clock; shutdown: AbortSignal },
): Endpoint {
  return {
    surface: route.surface,
    async handle(exchange) {
      if (!route.enabled) throw unknownPath();
      const recheckCaller = async () => authenticator(exchange.request.headers);
      const caller = await recheckCaller();
      if (!caller && !route.allowAnonymous) throw unauthenticated();
      await sendRawReply(exchange, await route.handler({ caller, now: clock() }), { recheckCaller, shutdown });
    },
  };
}
