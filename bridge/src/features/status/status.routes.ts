import { z } from 'zod';
import { compareText } from '../../support/collections.ts';
import { defineRoute, SCOPED_READ } from '../common/route.ts';
import { count } from '../common/schemas.ts';
import type { Services } from '../common/services.ts';
import { describeFreshness, freshnessSchema } from './freshness.ts';

const sessionSchema = z.object({
  user: z.string(),
  restricted: z.boolean().describe('The caller may read only some DAGs'),
  resolved: z.boolean().describe("False when the caller's permissions could not be read, so nothing is shown"),
  admin: z.boolean(),
  dag_count: count,
  airflow_major: z.int().nullable(),
});

const distinct = (values: string[]): string[] => [...new Set(values)].sort(compareText);

export function createStatusRoutes({ snapshot, sync }: Services) {
  return [
    defineRoute({
      method: 'get',
      path: '/session',
      summary: 'Who is asking, and how much they may see',
      permission: 'read',
      worksUnsynced: true,
      response: sessionSchema,
      handler: ({ caller, scope }) => ({
        user: caller.name,
        restricted: !scope.isAll,
        resolved: caller.isResolved,
        admin: caller.isAdmin,
        dag_count: scope.filter(snapshot.dags.values()).filter((dag) => dag.isActive).length,
        airflow_major: sync.progress.airflowMajor,
      }),
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/filters',
      summary: 'The tags and owners of the DAGs in scope',
      response: z.object({ tags: z.array(z.string()), owners: z.array(z.string()) }),
      handler({ scope }) {
        const dags = scope.filter(snapshot.dags.values()).filter((dag) => dag.isActive);
        return { tags: distinct(dags.flatMap((dag) => dag.tags)), owners: distinct(dags.flatMap((dag) => dag.owners)) };
      },
    }),
    defineRoute({
      method: 'get',
      path: '/sync/status',
      summary: "How current and how complete Watcher's copy of Airflow's data is",
      permission: 'read',
      worksUnsynced: true,
      response: freshnessSchema,
      handler: ({ now }) => describeFreshness(sync, now),
    }),
    defineRoute({
      method: 'post',
      path: '/cache/invalidate',
      summary: "Makes the next answer reflect Airflow's database as it is now",
      permission: 'read',
      surfaces: ['standalone'],
      worksUnsynced: true,
      response: z.object({ cleared: z.literal(true), message: z.string() }),
      async handler({ now }) {
        await sync.refresh();
        const { problem } = sync.freshness(now);
        return {
          cleared: true as const,
          message: problem ? `Cache cleared, but the data is stale: ${problem}` : 'Cache cleared',
        };
      },
    }),
  ];
}
