import { z } from 'zod';
import { notFound } from '../../support/errors.ts';
import { countsOf, listParams, pagedListParams, pageOf } from '../common/lists.ts';
import { defineRoute, SCOPED_READ } from '../common/route.ts';
import { count, dagParams, intParam, pageCounts, scopeQuery } from '../common/schemas.ts';
import type { Services } from '../common/services.ts';
import { listDags } from './dag-list.queries.ts';
import {
  complexitySchema,
  dagEntrySchema,
  dagStateSchema,
  importErrorSchema,
  inactiveDagSchema,
  runTasksSchema,
  summarySchema,
  taskGraphSchema,
} from './dags.schemas.ts';
import { describeImportError, findImportErrors } from './import-errors.rules.ts';
import { findInactiveDags } from './inactive-dags.rules.ts';
import { getRunTasks } from './run-tasks.queries.ts';
import { getSummary } from './summary.queries.ts';
import { activeStructureOf, measureComplexity } from './task-graph.rules.ts';

export function createDagRoutes(services: Services) {
  const { snapshot } = services;
  return [
    defineRoute({
      ...SCOPED_READ,
      path: '/dags',
      summary: 'DAGs with their recent runs, problems first',
      query: scopeQuery.extend({
        state: dagStateSchema.optional(),
        ...pagedListParams(['dag_id', 'state', 'last_run', 'last_success'], 50),
      }),
      response: z.object({ dags: z.array(dagEntrySchema), ...pageCounts, by_state: z.record(dagStateSchema, count) }),
      async handler({ scope, query }) {
        const page = await listDags(services, scope, query);
        return { dags: page.rows, ...countsOf(page), by_state: page.byState };
      },
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/dags/import-errors',
      summary: 'DAG files that fail to import',
      query: scopeQuery.extend(listParams(['filename', 'timestamp'])),
      response: z.object({
        errors: z.array(importErrorSchema),
        import_errors: z.array(importErrorSchema),
        ...pageCounts,
      }),
      handler({ scope, query }) {
        const page = pageOf(findImportErrors(snapshot, scope).map(describeImportError), query, [
          'filename',
          'full_stacktrace',
        ]);
        return { errors: page.rows, import_errors: page.rows, ...countsOf(page) };
      },
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/dags/status-summary',
      summary: 'DAG counts and the health score',
      query: scopeQuery,
      response: summarySchema,
      handler: ({ scope, now }) => getSummary(services, scope, now),
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/dags/complexity',
      summary: "The size and depth of each DAG's task graph, largest first",
      query: scopeQuery.extend(
        listParams(['dag_id', 'task_count', 'dependency_count', 'max_depth', 'schedule_interval', 'is_paused']),
      ),
      response: z.object({ dags: z.array(complexitySchema), ...pageCounts }),
      handler({ scope, query }) {
        const page = pageOf(measureComplexity(snapshot, scope), query, ['dag_id', 'tags']);
        return { dags: page.rows, ...countsOf(page) };
      },
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/dags/inactive',
      summary: 'DAGs that have not run for a long time, or ever',
      query: scopeQuery.extend({
        days: intParam(1, 365, 30),
        ...listParams(['dag_id', 'last_run', 'days_inactive', 'is_paused']),
      }),
      response: z.object({ inactive_dags: z.array(inactiveDagSchema), ...pageCounts, threshold_days: z.int() }),
      handler({ scope, now, query }) {
        const page = pageOf(findInactiveDags(services, scope, now, query.days), query, ['dag_id']);
        return { inactive_dags: page.rows, ...countsOf(page), threshold_days: query.days };
      },
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/dags/{dag_id}/graph',
      summary: "A DAG's tasks and the edges between them",
      params: dagParams,
      response: taskGraphSchema,
      refusals: [404],
      handler({ params: { dag_id } }) {
        const structure = activeStructureOf(snapshot, dag_id);
        if (!structure) throw notFound(snapshot.parsedDags.get(dag_id)?.problem ?? 'Airflow has no such DAG');
        return {
          dag_id,
          tasks: structure.tasks.map(({ taskId, operator, downstream }) => ({ task_id: taskId, operator, downstream })),
        };
      },
    }),
    defineRoute({
      ...SCOPED_READ,
      path: '/dags/{dag_id}/runs/{run_id}/tasks',
      summary: 'The tasks of one run',
      params: dagParams.extend({ run_id: z.string() }),
      response: runTasksSchema,
      refusals: [404, 503],
      handler: ({ scope, params }) => getRunTasks(services, scope, { dagId: params.dag_id, runId: params.run_id }),
    }),
  ];
}
