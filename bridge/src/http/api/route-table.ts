import { unescape as percentDecode } from 'node:querystring';
import type { Route, Surface } from '../../features/common/route.ts';
import { groupBy } from '../../support/collections.ts';
import { canonicalPath, isServedOn } from './mounts.ts';
import { ParameterReader } from './parameters.ts';

export interface MountedRoute {
  route: Route;
  parameters: ParameterReader;
}

export type RouteMatch =
  | { kind: 'found'; mounted: MountedRoute; rawParams: Record<string, string> }
  | { kind: 'redirect'; path: string }
  | { kind: 'wrong-method'; allowed: string[] }
  | { kind: 'unknown' };

interface PathEntry {
  path: string;
  segments: string[];
  byMethod: Map<string, MountedRoute>;
}

const isParameter = (segment: string) => segment.startsWith('{');
/** Orders paths so that a fixed segment is tried before a parameter in the same place. */
const shapeOf = (entry: PathEntry) => entry.segments.map((segment) => (isParameter(segment) ? 1 : 0)).join('');

/** The routes of one surface, found by the path below its prefix. */
export class RouteTable {
  private readonly entries: PathEntry[] = [];
  private readonly fixed = new Map<string, PathEntry>();

  constructor(
    routes: readonly Route[],
    private readonly surface: Surface,
  ) {
    const served = routes.filter((route) => isServedOn(route, surface));
    for (const [path, group] of groupBy(served, (route) => canonicalPath(route, surface))) {
      const entry: PathEntry = { path, segments: path.split('/'), byMethod: new Map() };
      for (const route of group) {
        const method = route.method.toUpperCase();
        if (entry.byMethod.has(method)) throw new Error(`${method} ${path} is declared twice`);
        entry.byMethod.set(method, { route, parameters: new ParameterReader(route, surface) });
      }
      this.entries.push(entry);
      if (!entry.segments.some(isParameter)) this.fixed.set(path, entry);
    }
    this.entries.sort((a, b) => shapeOf(a).localeCompare(shapeOf(b)));
  }

  match(requestMethod: string, path: string): RouteMatch {
    const method = requestMethod === 'HEAD' ? 'GET' : requestMethod;
    const direct = this.fixed.get(path)?.byMethod.get(method);
    if (direct) return { kind: 'found', mounted: direct, rawParams: {} };

    const allowed = new Set<string>();
    for (const { entry, rawParams } of this.candidates(path)) {
      const mounted = entry.byMethod.get(method);
      if (mounted) return { kind: 'found', mounted, rawParams };
      for (const other of entry.byMethod.keys()) allowed.add(other);
    }
    if (allowed.size > 0) return { kind: 'wrong-method', allowed: [...allowed] };

    const respelt = path.endsWith('/') ? path.slice(0, -1) : `${path}/`;
    const redirects = this.surface === 'standalone' && !this.candidates(respelt).next().done;
    return redirects ? { kind: 'redirect', path: respelt } : { kind: 'unknown' };
  }

  private *candidates(path: string): Generator<{ entry: PathEntry; rawParams: Record<string, string> }> {
    const given = path.split('/');
    for (const entry of this.entries) {
      if (entry.segments.length !== given.length) continue;
      const rawParams: Record<string, string> = {};
      const fits = entry.segments.every((segment, index) => {
        const text = given[index] ?? '';
        if (!isParameter(segment)) return segment === text;
        rawParams[segment.slice(1, -1)] = percentDecode(text);
        return text !== '';
      });
      if (fits) yield { entry, rawParams };
    }
  }
}
