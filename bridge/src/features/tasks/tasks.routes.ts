import { z } from 'zod';
import { countsOf, fieldsOf, listParams, pagedListParams, pageOf } from '../common/lists.ts';
import { defineRoute, SCOPED_READ } from '../common/route.ts';
import { hoursParam, intParam, pageCounts, scopeQuery, thresholdMinutesParam, windowQuery } from '../common/schemas.ts';
import type { Services } from '../common/services.ts';
import { windowStart } from '../common/window.ts';
import { findFlakyTasks } from './flaky-tasks.queries.ts';
import { findLongRunning, findZombies, LONG_RUNNING_MINUTES, ZOMBIE_MINUTES } from './running-tasks.rules.ts';
import { getFailurePatterns, listRetriedTasks, RETRY_SORTS } from './tasks.queries.ts';
import {
  failurePatternsSchema,
  flakyTaskSchema,
  longTaskSchema,
  retryTaskSchema,
  zombieSchema,
} from './tasks.schemas.ts';

const runningQuery = scopeQuery.extend(listParams(['dag_id', 'task_id', 'start_date', 'running_minutes', 'operator']));

export function createTaskRoutes({ store, snapshot }: Services) {
  return [
    defineRoute({
      ...SCOPED_READ,
      path: '/tasks/long-running',
      summary: 'Tasks that have been running for at least the threshold, longest first',
      query: runningQuery.extend({ threshold_minutes: thresholdMinutesParam(LONG_RUNNING_MINUTES) }),
      response: z.object({ tasks: z.array(longTaskSchema), ...pageCounts, threshold_minutes: z.int() }),
      handler({ scope, now, query }) {
        const { threshold_minutes } = query;
        const page = pageOf(findLongRunning(snapshot, scope, now, threshold_minutes), query, [
          'dag_id',
          'task_id',
          'run_id',
        ]);
        return { tasks: page.rows, ...countsOf(page), threshold_minutes };
      },
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/tasks/retries',
      summary: 'Tasks that needed many attempts, most first',
      query: windowQuery.extend({ min_retries: intParam(1, 100, 2), ...pagedListParams(fieldsOf(RETRY_SORTS), 50) }),
      response: z.object({ tasks: z.array(retryTaskSchema), ...pageCounts }),
      async handler({ scope, now, query }) {
        const page = await listRetriedTasks(store, scope, windowStart(now, query.hours), query);
        return { tasks: page.rows, ...countsOf(page) };
      },
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/tasks/zombies',
      summary: 'Running tasks that have lost their heartbeat or their run',
      query: runningQuery.extend({ threshold_minutes: thresholdMinutesParam(ZOMBIE_MINUTES) }),
      response: z.object({ zombies: z.array(zombieSchema), ...pageCounts, threshold_minutes: z.int() }),
      handler({ scope, now, query }) {
        const { threshold_minutes } = query;
        const page = pageOf(findZombies(snapshot, scope, now, threshold_minutes), query, [
          'dag_id',
          'task_id',
          'run_id',
        ]);
        return { zombies: page.rows, ...countsOf(page), threshold_minutes };
      },
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/tasks/failure-patterns',
      summary: 'The tasks that fail most, and which of them are flaky',
      query: scopeQuery.extend({ hours: hoursParam(168) }),
      response: failurePatternsSchema,
      handler: ({ scope, now, query }) => getFailurePatterns(store, scope, now, query.hours),
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/tasks/flaky',
      summary: 'Every task that both failed and passed on a retry, most failures first',
      query: scopeQuery.extend({ hours: hoursParam(168), ...pagedListParams(flakyTaskSchema.keyof().options, 50) }),
      response: z.object({ tasks: z.array(flakyTaskSchema), ...pageCounts }),
      async handler({ scope, now, query }) {
        const flaky = await findFlakyTasks(store, scope, windowStart(now, query.hours));
        const page = pageOf(flaky, query, ['dag_id', 'task_id']);
        return { tasks: page.rows, ...countsOf(page) };
      },
    }),
  ];
}
