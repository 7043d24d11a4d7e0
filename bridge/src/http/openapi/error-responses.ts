import { z } from 'zod';
import type { Route, Surface } from '../../features/common/route.ts';
import { timestamp } from '../../features/common/schemas.ts';
import { HEALTH_PATH, isProbe, refusesLongIds } from '../api/mounts.ts';
import type { JsonSchema, SchemaCollector } from './json-schema.ts';

const envelope = z.object({
  status: z.literal('error'),
  error: z.string(),
  message: z.string().describe('The same text as `error`'),
  timestamp,
  code: z.string().describe('Stable, for programs'),
  retry_after: z.number().nullable().describe('Seconds after which the same request may succeed'),
  log_id: z.string().optional().describe("Finds an internal error in the bridge's log"),
});

const issues = z.array(
  z.object({
    type: z.string(),
    loc: z.array(z.union([z.string(), z.int()])),
    msg: z.string(),
    input: z.string().nullable(),
    ctx: z.record(z.string(), z.unknown()).optional(),
  }),
);

const BODIES = {
  Error: envelope,
  NestedError: z.object({ detail: envelope }),
  ErrorWithDetail: envelope.extend({ detail: envelope }),
  Detail: z.object({ detail: z.string() }),
  ValidationError: z.object({ detail: issues }),
  InvalidInput: envelope.extend({ detail: issues }),
};

export type Refusal = readonly [status: number, body: keyof typeof BODIES];

/** What any endpoint of a surface that takes credentials can answer instead. */
export function commonRefusals(surface: Surface): Refusal[] {
  if (surface === 'plugin') return [401, 500, 503].map((status) => [status, 'Error']);
  return [[401, 'NestedError'], ...[429, 500, 504].map((status): Refusal => [status, 'Error'])];
}

/** Every way in which the mount, or the route's own handler, can refuse a request. */
export function refusalsOf(route: Route, surface: Surface): Refusal[] {
  const isStandalone = surface === 'standalone';
  const refusals = commonRefusals(surface).filter(([status]) => status !== 401 || !isProbe(route, surface));
  const add = (applies: unknown, ...more: Refusal[]) => applies && refusals.push(...more);

  const namesDag = route.path.includes('{dag_id}') || (isStandalone && route.query?.shape.dag_id);
  const isGuarded = route.permission !== 'read' || (!isStandalone && route.method !== 'get');
  add(namesDag || isGuarded, [403, isStandalone ? 'NestedError' : 'Error']);
  // A value that is empty, or is a dot segment, makes the path another one.
  add(route.path.includes('{'), [404, isStandalone ? 'Detail' : 'Error']);
  add(route.params || route.query || route.body, [422, isStandalone ? 'ValidationError' : 'InvalidInput']);
  add(refusesLongIds(route, surface), [400, 'Detail']);
  add(route.body, [400, 'Error'], [413, 'Error'], [415, 'Error']);
  add(!route.worksUnsynced || route.path === HEALTH_PATH, [503, 'Error']);
  for (const status of route.refusals ?? []) {
    refusals.push([status, isStandalone && status === 403 ? 'ErrorWithDetail' : 'Error']);
  }
  return refusals;
}

export function errorSchema(body: Refusal[1], schemas: SchemaCollector): JsonSchema {
  return schemas.named(body, BODIES[body]);
}
