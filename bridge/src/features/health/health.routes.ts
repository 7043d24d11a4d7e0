import { z } from 'zod';
import { formatInstant } from '../../support/time.ts';
import { defineRoute, Reply, SCOPED_READ } from '../common/route.ts';
import { dagParams, scopeQuery } from '../common/schemas.ts';
import type { Services } from '../common/services.ts';
import { getComponents } from './components.rules.ts';
import { getDagHealth, getHealth, getOverview } from './health.queries.ts';
import { componentSchema, dagHealthSchema, healthSchema, overviewSchema } from './health.schemas.ts';

export function createHealthRoutes(services: Services) {
  return [
    defineRoute({
      ...SCOPED_READ,
      path: '/health',
      summary: 'Overall health, for probes: 200 when healthy, else 503',
      query: scopeQuery,
      response: healthSchema,
      statuses: [200, 503],
      async handler({ scope, now, surface }) {
        const health = await getHealth(services, scope, now);
        const data = surface === 'plugin' ? { ...health, timestamp: formatInstant(now) } : health;
        if (health.status === 'healthy') return data;
        return new Reply(data, 503, surface === 'standalone' ? { 'Retry-After': '30' } : {});
      },
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/health-summary',
      summary: 'The same as /health, but always with status 200',
      query: scopeQuery,
      response: healthSchema,
      handler: ({ scope, now }) => getHealth(services, scope, now),
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/health/{dag_id}',
      summary: "One DAG's failures and SLA misses in the last 24 hours",
      params: dagParams,
      response: dagHealthSchema,
      handler: ({ scope, now, params }) => getDagHealth(services, scope, now, params.dag_id),
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/overview',
      summary: 'The headline figures of every monitor',
      query: scopeQuery,
      response: overviewSchema,
      handler: ({ scope, now }) => getOverview(services, scope, now),
    }),
    defineRoute({
      method: 'get',
      path: '/components',
      summary: "Airflow's metadata database, scheduler, triggerer and DAG processor",
      permission: 'read',
      worksUnsynced: true,
      response: z.object({ components: z.array(componentSchema) }),
      handler: ({ now }) => ({ components: getComponents(services, now) }),
    }),
  ];
}
