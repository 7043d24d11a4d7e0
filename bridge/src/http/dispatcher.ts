import proxyAddress from 'proxy-addr';
import type { Services } from '../features/common/services.ts';
import { RequestError } from '../support/errors.ts';
import type { Logger } from '../support/logger.ts';
import { SECOND } from '../support/time.ts';
import { ErrorReplies } from './api/error-replies.ts';
import type { Endpoint } from './endpoint.ts';
import { allowOrigin, answerPreflight, isAllowedPreflight } from './transport/cors.ts';
import type { Exchange } from './transport/exchange.ts';
import { COMMON_HEADERS, DATA_HEADERS } from './transport/headers.ts';
import { RateLimiter } from './transport/rate-limiter.ts';

/** The status that nginx logs for a caller who left before the answer. */
const CALLER_LEFT = 499;

/** Wraps every endpoint in what they share: headers, limits, error replies and the record of the request. */
export class Dispatcher {
  private readonly logger: Logger;
  private readonly errors: ErrorReplies;
  private readonly limiter: RateLimiter;

  constructor(
    private readonly services: Services,
    private readonly trusts: (address: string, hop: number) => boolean,
  ) {
    this.logger = services.logger.child({ logger: 'http' });
    this.errors = new ErrorReplies(this.logger, services.clock);
    this.limiter = new RateLimiter(services.config.api.rateLimitRpm);
  }

  async dispatch(exchange: Exchange, endpoint: Endpoint): Promise<void> {
    const address = this.clientAddress(exchange);
    exchange.surface = endpoint.surface;
    exchange.setHeaders(COMMON_HEADERS);
    exchange.headers['X-Request-ID'] = exchange.requestId;
    if (!endpoint.isPage) exchange.setHeaders(DATA_HEADERS);

    let timer: NodeJS.Timeout | undefined;
    try {
      if (endpoint.surface === 'standalone') {
        allowOrigin(exchange, this.services.config.api.corsOrigins);
        if (!endpoint.isExemptFromRateLimit) this.admit(address);
        timer = setTimeout(() => this.timeOut(exchange), this.services.config.api.requestTimeoutSeconds * SECOND);
      }
      if (isAllowedPreflight(exchange)) answerPreflight(exchange);
      else await endpoint.handle(exchange);
    } catch (error) {
      this.errors.send(exchange, error);
    }
    clearTimeout(timer);
    this.record(exchange, address);
  }

  private clientAddress({ request }: Exchange): string {
    const isForwarded = request.headers['x-forwarded-for'] !== undefined;
    return (isForwarded ? proxyAddress(request, this.trusts) : request.socket.remoteAddress) ?? 'unknown';
  }

  private admit(address: string): void {
    const waitSeconds = this.limiter.admit(address, performance.now());
    if (waitSeconds !== null) throw new RequestError(429, 'RATE_LIMITED', 'Rate limit exceeded', waitSeconds);
  }

  /** The limit is on the time until an answer begins, so a stream may outlast it. */
  private timeOut(exchange: Exchange): void {
    if (exchange.isOver) return;
    // A body that is still trickling in would otherwise keep the connection, and its handler, waiting.
    if (!exchange.request.complete) exchange.response.once('finish', () => exchange.request.destroy());
    this.errors.send(exchange, new RequestError(504, 'TIMED_OUT', 'Request timed out'));
  }

  /** Runs when the handler is done, not when the caller leaves, so a write is recorded with what it changed. */
  private record(exchange: Exchange, remoteAddress: string): void {
    const { request, response, route, surface, path, requestId, caller, input, result } = exchange;
    const status = response.headersSent ? response.statusCode : CALLER_LEFT;
    this.logger.info({ request_id: requestId }, `${request.method} ${path} ${status}`);
    if (!route || !surface) return;
    try {
      this.services.requests.emit('finished', {
        route,
        surface,
        path,
        status,
        durationMs: performance.now() - exchange.startedAt,
        requestId,
        remoteAddress,
        caller,
        params: input?.params,
        query: input?.query,
        body: input?.body,
        result,
      });
    } catch (error) {
      this.errors.log(exchange, error);
    }
  }
}
