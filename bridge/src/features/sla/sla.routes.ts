import { countsOf, echoOf, fieldsOf, pagedListParams } from '../common/lists.ts';
import { defineRoute, SCOPED_READ } from '../common/route.ts';
import { textParam, windowQuery } from '../common/schemas.ts';
import type { Services } from '../common/services.ts';
import { windowStart } from '../common/window.ts';
import { getSlaStats, getSlaTrend, listSlaMisses, SLA_SORTS } from './sla.queries.ts';
import { slaMissListSchema, slaStatsSchema, slaTrendSchema } from './sla.schemas.ts';

const slaQuery = windowQuery.extend({ dag_id: textParam });

export function createSlaRoutes(services: Services) {
  const { store } = services;
  return [
    defineRoute({
      ...SCOPED_READ,
      path: '/sla/misses',
      summary: 'Missed SLAs and deadlines, newest first',
      query: slaQuery.extend(pagedListParams(fieldsOf(SLA_SORTS), 50)),
      response: slaMissListSchema,
      async handler({ scope, now, query, surface }) {
        const page = await listSlaMisses(store, scope, windowStart(now, query.hours), query);
        return { sla_misses: page.rows, ...countsOf(page), ...echoOf(query, surface) };
      },
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/sla/stats',
      summary: 'Miss counts, and the DAGs and tasks that miss most',
      query: slaQuery,
      response: slaStatsSchema,
      handler: ({ scope, now, query }) => getSlaStats(services, scope, now, query.hours),
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/sla/trend',
      summary: 'Misses over time',
      query: slaQuery,
      response: slaTrendSchema,
      handler: ({ scope, now, query }) => getSlaTrend(store, scope, now, query.hours),
    }),
  ];
}
