import { z } from 'zod';
import { defineRoute, type Route } from '../../src/features/common/route.ts';
import { intParam, textParam, windowQuery } from '../../src/features/common/schemas.ts';

/** A route that answers with what it was given, unless told otherwise. */
export function echoRoute(path: string, overrides: Partial<Route> = {}): Route {
  return defineRoute({
    method: 'get',
    path,
    summary: 'Echo',
    permission: 'read',
    response: z.unknown(),
    handler: ({ params, query, body, scope, caller }) => ({
      params,
      query,
      body,
      caller: caller.name,
      scope: scope.dagIds ? [...scope.dagIds].sort() : 'all',
    }),
    ...overrides,
  });
}

export const failuresRoute = echoRoute('/failures', {
  query: windowQuery.extend({
    dag_id: textParam,
    limit: intParam(1, 500, 50),
    offset: z.int().min(0).default(0),
    depth: intParam(1, 5, 2),
    sort: z.enum(['newest', 'oldest']).default('newest'),
    paused: z.boolean().optional(),
  }),
});

/** A promise, and the means to settle it from a test. */
export function gate() {
  let open = () => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { open, opened };
}
