import { z } from 'zod';
import { Scope } from '../../auth/scope.ts';
import { compareText } from '../../support/collections.ts';
import { notFound } from '../../support/errors.ts';
import { countsOf, pagedListParams, pageOf } from '../common/lists.ts';
import { defineRoute } from '../common/route.ts';
import { hoursParam, scopeQuery, textParam } from '../common/schemas.ts';
import type { Services } from '../common/services.ts';
import { windowStart } from '../common/window.ts';
import type { LiveSource } from '../forecasts/live-source.ts';
import { DEADLINE_STATUSES, type DeadlineStatus } from './deadline.ts';
import type { DeadlineMonitor } from './deadline-monitor.ts';
import {
  type DeadlineView,
  deadlineListSchema,
  deadlineParams,
  landingsSchema,
  statusSchema,
} from './deadlines.schemas.ts';
import { describeDeadlines } from './deadlines.views.ts';
import { readHitRates, totalHitRate } from './hit-rate.queries.ts';
import { listLandings } from './landings.queries.ts';

const THIRTY_DAYS_IN_HOURS = 720;
const MAX_PROBLEMS = 50;

function worstFirst(a: DeadlineView, b: DeadlineView): number {
  return (
    DEADLINE_STATUSES.indexOf(a.status) - DEADLINE_STATUSES.indexOf(b.status) ||
    compareText(a.deadline_at ?? 'never', b.deadline_at ?? 'never') ||
    compareText(a.dag_id, b.dag_id)
  );
}

export function createDeadlineRoutes(services: Services, source: LiveSource, monitor: DeadlineMonitor) {
  const { store, findings } = services;
  return [
    defineRoute({
      method: 'get',
      permission: 'read',
      path: '/deadlines',
      summary: 'Deadlines with their status and hit rate, the worst first',
      query: scopeQuery.extend({
        dag_id: textParam,
        status: z
          .enum([...statusSchema.options, 'late'])
          .optional()
          .describe('`late` is missed or at risk'),
        hours: hoursParam(THIRTY_DAYS_IN_HOURS),
        ...pagedListParams(['dag_id', 'deadline_at', 'source'], 50),
      }),
      response: deadlineListSchema,
      async handler({ scope, caller, query, now }) {
        const hitRates = await readHitRates(store, scope, windowStart(now, query.hours));
        const all = [...monitor.catalog.byDag.keys()]
          .filter((dagId) => scope.has(dagId))
          .flatMap((dagId) => describeDeadlines(monitor, dagId, caller, hitRates, now))
          .sort(worstFirst);
        const wanted: readonly DeadlineStatus[] =
          query.status === 'late' ? ['missed', 'at_risk'] : query.status ? [query.status] : DEADLINE_STATUSES;
        const page = pageOf(
          all.filter(({ status }) => wanted.includes(status)),
          query,
          ['dag_id', 'task_id', 'rule'],
        );
        const counts = DEADLINE_STATUSES.map((status) => [status, all.filter((one) => one.status === status).length]);
        return {
          deadlines: page.rows,
          ...countsOf(page),
          by_status: Object.fromEntries(counts) as Record<DeadlineStatus, number>,
          hit_rate: totalHitRate(all.map(({ hit_rate }) => hit_rate)),
          period_hours: query.hours,
          can_add: caller.editScope.dagIds?.size !== 0,
          problems: findings
            .visibleTo(scope)
            .filter(({ kind }) => kind === 'deadline_not_armed')
            .slice(0, MAX_PROBLEMS)
            .map(({ dagId, summary }) => ({ dag_id: dagId, summary })),
        };
      },
    }),
    defineRoute({
      method: 'get',
      permission: 'read',
      path: '/dags/{dag_id}/deadlines/{deadline_id}',
      summary: 'One deadline, and when its runs landed against it',
      params: deadlineParams,
      query: z.object({ hours: hoursParam(THIRTY_DAYS_IN_HOURS) }),
      response: landingsSchema,
      refusals: [404],
      async handler({ params: { dag_id, deadline_id }, caller, query, now }) {
        const missing = notFound(`${dag_id} has no such deadline`);
        const entry = monitor.catalog.byDag.get(dag_id)?.find(({ deadline }) => deadline.id === deadline_id);
        if (!entry) throw missing;
        const since = windowStart(now, query.hours);
        const hitRates = await readHitRates(store, Scope.of([dag_id]), since);
        const deadline = describeDeadlines(monitor, dag_id, caller, hitRates, now).find(({ id }) => id === deadline_id);
        if (!deadline) throw missing;
        return { deadline, period_hours: query.hours, landings: await listLandings(services, source, entry, since) };
      },
    }),
  ];
}
