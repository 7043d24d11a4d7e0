import type { Route, Surface } from '../../features/common/route.ts';
import type { EndpointFinder } from '../endpoint.ts';
import type { ApiHandler } from './api-handler.ts';
import { HEALTH_PATH, PREFIXES } from './mounts.ts';
import { RouteTable } from './route-table.ts';

export function apiEndpoints(
  routes: readonly Route[],
  surface: Surface,
  handler: ApiHandler,
  { isGateway }: { isGateway: boolean },
): EndpointFinder {
  const table = new RouteTable(routes, surface);
  const prefix = PREFIXES[surface];
  const sharesPrefixWithAirflow = isGateway && surface === 'standalone';

  return ({ path, request }) => {
    if (!path.startsWith(prefix) || path[prefix.length] !== '/') return undefined;
    const below = path.slice(prefix.length);
    const match = table.match(request.method ?? 'GET', below);
    // Airflow 2 has its own `/api/v1`, with a `/health` that differs from ours only by the slash.
    const isOurs =
      match.kind === 'found' ||
      (match.kind === 'redirect' && below !== HEALTH_PATH) ||
      (match.kind === 'wrong-method' && request.method === 'OPTIONS');
    if (sharesPrefixWithAirflow && !isOurs) return undefined;
    return { surface, handle: (exchange) => handler.handle(exchange, surface, match) };
  };
}
