import { ANONYMOUS } from '../../auth/authenticator.ts';
import type { Caller } from '../../auth/caller.ts';
import { RawReply, Reply, type Route, type Surface } from '../../features/common/route.ts';
import { narrowScope, type ScopeFilters } from '../../features/common/scope-filters.ts';
import type { Services } from '../../features/common/services.ts';
import { backendDown, noDataYet } from '../../support/errors.ts';
import { type Instant, SECOND } from '../../support/time.ts';
import type { Exchange } from '../transport/exchange.ts';
import { type Answer, AnswerCache } from './answer-cache.ts';
import { HEALTH_PATH } from './mounts.ts';
import { serializeAnswer } from './serialized-answer.ts';

/** Long enough for a small installation's first sync, short enough not to hold Airflow 2's few web workers. */
const FIRST_SYNC_WAIT_MS = 4 * SECOND;

/** A request that has passed every check. */
export interface RouteCall {
  exchange: Exchange;
  surface: Surface;
  route: Route;
  /** Null for a health probe without a login. */
  caller: Caller | null;
  input: NonNullable<Exchange['input']>;
}

/** Runs handlers, or finds their answer in the cache. */
export class RouteAnswers {
  private readonly cache: AnswerCache;
  private readonly maxAgeMs: Record<Surface, number>;

  constructor(private readonly services: Services) {
    const { config, sync } = services;
    this.cache = new AnswerCache(() => sync.revision);
    this.maxAgeMs = { plugin: config.sync.pollMs, standalone: config.api.cacheTtlSeconds * SECOND };
  }

  async answer(call: RouteCall): Promise<Answer> {
    const { exchange, surface, route, caller, input } = call;
    const { sync, clock } = this.services;
    if (route.path === HEALTH_PATH && caller?.isResolved === false) {
      throw backendDown("Health is unknown: your permissions could not be read from Airflow's database");
    }
    if (!route.worksUnsynced && sync.progress.syncedAt === null) await this.awaitFirstSync(caller);

    const now = clock();
    if (!route.cacheable || !exchange.isRead) return this.compute(call, now);
    // The filters are in the query, so the granted scope is enough, and a hit never has to narrow it.
    const audience = caller && [caller.scope.key, caller.canReadLogs];
    const key = JSON.stringify([surface, route.path, audience, input.params, input.query]);
    return this.cache.get(key, now, this.maxAgeMs[surface], () => this.compute(call, now));
  }

  private async awaitFirstSync(caller: Caller | null): Promise<void> {
    const { sync, clock } = this.services;
    await sync.waitForFirstSync(FIRST_SYNC_WAIT_MS);
    const { syncedAt, problem } = sync.freshness(clock());
    if (syncedAt === null) throw noDataYet(caller && problem ? `No data yet: ${problem}` : 'No data yet');
  }

  private async compute({ exchange, surface, route, caller, input }: RouteCall, now: Instant): Promise<Answer> {
    const asker = caller ?? ANONYMOUS;
    const answer = await route.handler({
      params: input.params,
      query: input.query,
      body: input.body,
      caller: asker,
      scope: narrowScope(asker.scope, this.services.snapshot, input.query as ScopeFilters),
      now,
      surface,
      requestId: exchange.requestId,
      header: (name) => exchange.header(name.toLowerCase()),
    });
    if (answer instanceof RawReply) return answer;

    const reply = answer instanceof Reply ? answer : new Reply(answer, 200);
    if (!exchange.isRead) exchange.result = reply.data;
    return serializeAnswer(caller ? reply : statusOnly(reply), {
      now,
      isBare: route.bare === true,
      withDigest: surface === 'plugin' && exchange.isRead,
    });
  }
}

function statusOnly({ data, status, headers }: Reply<unknown>): Reply<unknown> {
  const health = data as { status: string; timestamp: string };
  return new Reply({ status: health.status, timestamp: health.timestamp }, status, headers);
}
