import { z } from 'zod';
import type { Scope } from '../../auth/scope.ts';
import type { Instant } from '../../support/time.ts';
import { defineRoute } from '../common/route.ts';
import { scopeQuery } from '../common/schemas.ts';
import type { Services } from '../common/services.ts';
import { getComponents } from '../health/components.rules.ts';
import { activeDags } from './dag-series.ts';

const flags = z.record(z.string(), z.int().min(0).max(1));

// Zabbix parses the whole answer again for each item, so it is kept to one number for each DAG.
const zabbixSchema = z.object({
  unhealthy: flags.describe('By component: 1 if unhealthy, 0 if healthy or not used. Left out while unknown'),
  last_run_failed: flags.describe('By DAG id: 1 if the run that ended last failed, else 0. Left out while unknown'),
  complete: z.boolean().describe('Whether `last_run_failed` lists every DAG, and so can drive discovery'),
});

function describeForZabbix(services: Services, scope: Scope, now: Instant): z.output<typeof zabbixSchema> {
  const { snapshot, sync } = services;
  const { syncedAt, historyCompleteSince } = sync.freshness(now);
  const complete = syncedAt !== null && historyCompleteSince === -Infinity;
  const components = getComponents(services, now).filter(({ status }) => status !== 'unknown');
  const dags = activeDags(snapshot, scope).flatMap(({ dagId }) => {
    const state = snapshot.latestRuns.get(dagId)?.finished?.state;
    return state || complete ? [[dagId, Number(state === 'failed')] as const] : [];
  });
  return {
    unhealthy: Object.fromEntries(components.map(({ name, status }) => [name, Number(status === 'unhealthy')])),
    last_run_failed: Object.fromEntries(dags),
    complete,
  };
}

export function createZabbixRoutes(services: Services) {
  return [
    defineRoute({
      method: 'get',
      path: '/zabbix',
      summary: 'All that the Zabbix template monitors, in one call',
      permission: 'read',
      surfaces: ['standalone'],
      // A database that is down from the start must raise its trigger too.
      worksUnsynced: true,
      query: scopeQuery,
      response: zabbixSchema,
      handler: ({ scope, now }) => describeForZabbix(services, scope, now),
    }),
  ];
}
