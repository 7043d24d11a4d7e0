import type { Surface } from '../features/common/route.ts';
import { wrongMethod } from './api/error-replies.ts';
import type { Exchange } from './transport/exchange.ts';

/** What answers a request that the bridge has found to be its own. */
export interface Endpoint {
  /** Whose error bodies it gives. Only the standalone surface has a rate limit and a time limit. */
  surface: Surface;
  /** Pages and their files set their own framing, caching and content policy. */
  isPage?: boolean;
  isExemptFromRateLimit?: boolean;
  handle(exchange: Exchange): void | Promise<void>;
}

/** Gives undefined for a request that is not its own. */
export type EndpointFinder = (exchange: Exchange) => Endpoint | undefined;

/** The same endpoint, answering 405 to anything but GET and HEAD. */
export function readOnly(endpoint: Endpoint): Endpoint {
  return {
    ...endpoint,
    handle(exchange) {
      if (!exchange.isRead) throw wrongMethod(exchange, ['GET']);
      return endpoint.handle(exchange);
    },
  };
}

export function byExactPath(endpoints: Iterable<readonly [string, Endpoint]>): EndpointFinder {
  const byPath = new Map([...endpoints].map(([path, endpoint]) => [path, readOnly(endpoint)]));
  return (exchange) => byPath.get(exchange.path);
}
