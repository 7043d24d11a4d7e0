import { z } from 'zod';
import type { Caller } from '../../../auth/caller.ts';
import { MAX_GROUPS } from '../../../config/monitor-fields.ts';
import { isPassive } from '../../../config/monitor-rules.ts';
import { badRequest, conflict, forbidden, notFound } from '../../../support/errors.ts';
import { defineRoute } from '../../common/route.ts';
import { idOf, tableOf } from '../../data-sources/catalog/places.ts';
import { DATA_ROUTE, numericId } from '../../data-sources/data-sources.schemas.ts';
import { openTable } from '../checks/source-check.ts';
import type { MonitorsContext } from '../context.ts';
import { hasOwnSql, type Monitor } from '../monitor.ts';
import {
  createBody,
  type MonitorBody,
  monitorParams,
  resultSchema,
  savedSchema,
  updateBody,
} from '../monitors.schemas.ts';
import { describeResult, mayRun } from '../monitors.views.ts';
import { findMonitor } from '../reading.routes.ts';
import { runMonitor } from '../runner.ts';
import { newState } from '../state.rules.ts';
import { nameIsTaken, redefine } from './definitions.ts';
import { ADMINS_ONLY, definitionOf, findEditable, inSource, MAY_NOT } from './from-request.ts';

const EDITING = { ...DATA_ROUTE, path: '/data/monitors', permission: 'write', response: savedSchema } as const;

/** An edit may name only the groups, and keeps the column that they are of. */
function withStoredGrouping(body: MonitorBody, { spec: { grouping, place } }: Monitor): MonitorBody {
  if (body.grouping !== undefined || !body.groups || !grouping) return body;
  const { column, mapping } = grouping;
  const group_mapping = mapping && { mapping_column_id: idOf(mapping.labels), group_by_field_name: mapping.keyColumn };
  return {
    ...body,
    grouping: { group_by: { type: 'property', id: idOf({ ...tableOf(place), column }) }, group_mapping },
  };
}

export function createEditingRoutes(context: MonitorsContext) {
  const { monitors, writers, catalog } = context;

  async function findChangeable(caller: Caller, id: number): Promise<Monitor> {
    const monitor = await findMonitor(context, caller.scope, id);
    if (!writers.mayEdit(caller, monitor.spec.place)) throw forbidden(MAY_NOT);
    if (hasOwnSql(monitor.spec) && !caller.isAdmin) throw forbidden(ADMINS_ONLY);
    if (monitor.isDeclared) throw conflict('This monitor is declared in watcher.yaml; change it there');
    return monitor;
  }

  return [
    defineRoute({
      ...EDITING,
      method: 'post',
      summary: 'Create a data monitor',
      body: createBody,
      refusals: [400, 403, 404, 409, 503],
      async handler(request) {
        await catalog.refresh();
        const id = await monitors.create(
          await definitionOf(context, request),
          newState(request.now),
          false,
          request.now,
        );
        if (id === undefined) throw nameIsTaken();
        return { monitor_id: id };
      },
    }),

    defineRoute({
      ...EDITING,
      method: 'put',
      summary: "Replace a data monitor's configuration",
      body: updateBody,
      refusals: [400, 403, 404, 409, 503],
      async handler({ caller, body, now }) {
        const before = await findChangeable(caller, body.id);
        if (isPassive(before.spec.test_type) || isPassive(body.test_type))
          throw badRequest('Schema drift and job failure monitors cannot be edited; delete it and create another');
        const definition = await definitionOf(context, { caller, now, body: withStoredGrouping(body, before) }, before);
        if (!(await redefine(context, body.id, definition, now))) throw notFound('There is no such monitor');
        return { monitor_id: body.id };
      },
    }),

    defineRoute({
      ...EDITING,
      method: 'delete',
      summary: 'Delete a data monitor and its results',
      query: monitorParams,
      refusals: [403, 404, 409],
      async handler({ caller, query }) {
        await monitors.remove((await findChangeable(caller, query.monitor_id)).id);
        return { monitor_id: query.monitor_id };
      },
    }),

    defineRoute({
      ...DATA_ROUTE,
      method: 'post',
      path: '/data/monitors/{monitor_id}/run',
      summary: 'Check now. Every verdict answers 200; gate on `passed` or `status`',
      permission: 'report',
      params: monitorParams,
      response: resultSchema,
      refusals: [403, 404, 503],
      async handler({ caller, params }) {
        const monitor = await findMonitor(context, caller.scope, params.monitor_id);
        if (!mayRun(context, caller, monitor.spec)) throw forbidden(MAY_NOT);
        return describeResult(monitor.id, await runMonitor(context, monitor, 'manual'), caller.scope);
      },
    }),

    defineRoute({
      ...DATA_ROUTE,
      method: 'get',
      path: '/data/monitors/distinct_groups',
      summary: "A column's values to group by. They are the table's data, so this needs the right to edit a writer",
      permission: 'write',
      query: z.object({ column_id: numericId }),
      response: z.object({ groups: z.array(z.string().nullable()), has_more: z.boolean() }),
      refusals: [400, 403, 404, 503],
      async handler({ caller, query }) {
        await catalog.refresh();
        const place = findEditable(context, caller, 'property', query.column_id);
        const groups = await inSource(context, place, async (session) =>
          openTable(session, catalog, place).groupsOf(place.column ?? ''),
        );
        return { groups: groups.slice(0, MAX_GROUPS), has_more: groups.length > MAX_GROUPS };
      },
    }),
  ] as const;
}
