// For the standalone API only. Cookies are never allowed, so another site gains nothing that its own key does not give.
import type { Exchange } from './exchange.ts';

const ALLOW_ORIGIN = 'Access-Control-Allow-Origin';

export function allowOrigin(exchange: Exchange, allowed: readonly string[]): void {
  if (allowed.length === 0) return;
  exchange.headers.Vary = 'Origin';
  const origin = exchange.header('origin');
  if (!origin || !(allowed.includes(origin) || allowed.includes('*'))) return;
  exchange.setHeaders({ [ALLOW_ORIGIN]: origin, 'Access-Control-Expose-Headers': '*' });
}

export function isAllowedPreflight(exchange: Exchange): boolean {
  return exchange.request.method === 'OPTIONS' && ALLOW_ORIGIN in exchange.headers;
}

export function answerPreflight(exchange: Exchange): void {
  exchange.setHeaders({
    'Access-Control-Allow-Methods': 'GET, POST, PUT, DELETE',
    // The wildcard does not cover Authorization.
    'Access-Control-Allow-Headers': 'Authorization, *',
    'Access-Control-Max-Age': '600',
  });
  exchange.send(200);
}
