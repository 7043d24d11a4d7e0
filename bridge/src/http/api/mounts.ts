import type { Route, Surface } from '../../features/common/route.ts';
import { formatInstant, type Instant } from '../../support/time.ts';

export const PREFIXES: Record<Surface, string> = { plugin: '/api/watcher', standalone: '/api/v1' };

/** Existing clients of the standalone API call these with a trailing slash. */
const SLASHED_PATHS = new Set(['/failures', '/health', '/overview']);

export const HEALTH_PATH = '/health';

export function isServedOn(route: Route, surface: Surface): boolean {
  return route.surfaces?.includes(surface) ?? true;
}

/** A route's one right spelling below its prefix. */
export function canonicalPath(route: Route, surface: Surface): string {
  return surface === 'standalone' && SLASHED_PATHS.has(route.path) ? `${route.path}/` : route.path;
}

export function refusesLongIds(route: Route, surface: Surface): boolean {
  return surface === 'standalone' && route.path.startsWith('/dependencies/impact/');
}

export function hasNullMessage(route: Route, surface: Surface): boolean {
  return surface === 'standalone' && route.path === '/overview';
}

/** Load balancers probe this one route without a login. */
export function isProbe(route: Route, surface: Surface): boolean {
  return surface === 'plugin' && route.path === HEALTH_PATH;
}

export function envelopeTimestamp(now: Instant, surface: Surface | null): string {
  const text = formatInstant(now);
  return surface === 'plugin' ? text : `${text.slice(0, -'+00:00'.length)}Z`;
}
