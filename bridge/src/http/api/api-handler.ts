import { hash } from 'node:crypto';
import type { Authenticator } from '../../auth/authenticator.ts';
import type { Caller } from '../../auth/caller.ts';
import { RawReply, type Surface } from '../../features/common/route.ts';
import { MAX_ID_LENGTH } from '../../features/common/schemas.ts';
import type { Services } from '../../features/common/services.ts';
import { describeFreshness } from '../../features/status/freshness.ts';
import type { Exchange } from '../transport/exchange.ts';
import { readJsonBody } from '../transport/json-body.ts';
import { sendBody, sendRawReply } from '../transport/send-body.ts';
import { RouteAnswers, type RouteCall } from './answer-route.ts';
import { authorize } from './authorize.ts';
import { DetailError, unauthenticated, unknownPath, wrongMethod } from './error-replies.ts';
import { parseBody } from './invalid-input.ts';
import { envelopeTimestamp, hasNullMessage, isProbe, PREFIXES, refusesLongIds } from './mounts.ts';
import type { RouteMatch } from './route-table.ts';
import type { SerializedAnswer } from './serialized-answer.ts';

type Found = Extract<RouteMatch, { kind: 'found' }>;

/** Takes a request under an API prefix through its checks, in the order that clients rely on, and answers it. */
export class ApiHandler {
  private readonly answers: RouteAnswers;

  constructor(
    private readonly services: Services,
    private readonly authenticators: Record<Surface, Authenticator>,
    private readonly shutdown: AbortSignal,
  ) {
    this.answers = new RouteAnswers(services);
  }

  async handle(exchange: Exchange, surface: Surface, match: RouteMatch): Promise<void> {
    try {
      await this.respond(exchange, surface, match);
    } catch (error) {
      this.stampFreshness(exchange);
      throw error;
    }
  }

  private async respond(exchange: Exchange, surface: Surface, match: RouteMatch): Promise<void> {
    if (match.kind === 'unknown') throw unknownPath();
    if (match.kind === 'wrong-method') throw wrongMethod(exchange, match.allowed);
    if (match.kind === 'redirect') {
      exchange.headers.Location = exchange.basePath + PREFIXES[surface] + match.path + exchange.search;
      return exchange.send(307);
    }

    exchange.route = match.mounted.route;
    const authenticate = async () => this.authenticators[surface](exchange.request.headers, match.mounted.route.path);
    const call = check(exchange, surface, match, await authenticate());
    if (call.route.body) {
      call.input.body = parseBody(call.route.body, await readJsonBody(exchange.request, this.services.config.api));
    }
    // A write that the caller was told had timed out must not begin.
    if (exchange.isOver) return;

    const answer = await this.answers.answer(call);
    if (!(answer instanceof RawReply)) return this.sendJson(call, answer);
    this.stampFreshness(exchange);
    return sendRawReply(exchange, answer, { recheckCaller: authenticate, shutdown: this.shutdown });
  }

  private sendJson({ exchange, surface, route, caller }: RouteCall, answer: SerializedAnswer): Promise<void> | void {
    const now = this.services.clock();
    const freshness = this.stampFreshness(exchange, now);
    if (!caller) freshness.problem = null;
    exchange.setHeaders(answer.headers);

    if (answer.digest && answer.status === 200) {
      // A 304 renews only the headers, so whatever else the envelope says about freshness is part of the tag.
      const caveats = freshness.stale || freshness.importing ? { ...freshness, synced_at: null } : null;
      const etag = `W/"${answer.digest}${caveats ? hash('sha1', JSON.stringify(caveats), 'base64url') : ''}"`;
      exchange.setHeaders({ ETag: etag, 'Cache-Control': 'private, no-cache' });
      if (exchange.header('if-none-match')?.includes(etag)) return exchange.send(304);
    }

    const message = hasNullMessage(route, surface) ? ',"message":null' : '';
    const ending = route.bare
      ? ''
      : `${message},"timestamp":"${envelopeTimestamp(now, surface)}","freshness":${JSON.stringify(freshness)}}`;
    return sendBody(exchange, answer.status, 'application/json', answer.body, ending);
  }

  private stampFreshness(exchange: Exchange, now = this.services.clock()): ReturnType<typeof describeFreshness> {
    const freshness = describeFreshness(this.services.sync, now);
    exchange.headers['X-Watcher-Synced-At'] = freshness.synced_at ?? '';
    exchange.headers['X-Watcher-Stale'] = String(freshness.stale);
    return freshness;
  }
}

function check(exchange: Exchange, surface: Surface, { mounted, rawParams }: Found, caller: Caller | null): RouteCall {
  const { route, parameters } = mounted;
  exchange.caller = caller;
  if (!caller && !isProbe(route, surface)) throw unauthenticated();
  if (refusesLongIds(route, surface) && Object.values(rawParams).some((id) => [...id].length > MAX_ID_LENGTH)) {
    throw new DetailError(400, 'BAD_REQUEST', `dag_id and task_id must be at most ${MAX_ID_LENGTH} characters`);
  }
  // A probe takes no filters, or it would tell a stranger how each team is doing.
  const input = parameters.read(rawParams, caller ? exchange.search : '');
  exchange.input = input;
  if (caller) authorize(exchange, route, caller);
  return { exchange, surface, route, caller, input };
}
