import { z } from 'zod';
import type { Scope } from '../../auth/scope.ts';
import { compareText, groupBy } from '../../support/collections.ts';
import { notFound } from '../../support/errors.ts';
import { CSV_TYPE, csvReply, toCsv } from '../common/csv.ts';
import { countRows, countsOf, pagedListParams, pageOf } from '../common/lists.ts';
import { defineRoute } from '../common/route.ts';
import { intParam, pageCounts, scopeQuery, textParam } from '../common/schemas.ts';
import { idOf, nameOf, tableOf } from '../data-sources/catalog/places.ts';
import { DATA_READ, formatParam, numericId } from '../data-sources/data-sources.schemas.ts';
import { describeSources } from '../data-sources/data-sources.views.ts';
import type { MonitorsContext } from './context.ts';
import { type Monitor, STATUSES } from './monitor.ts';
import {
  monitorDetailSchema,
  monitorParams,
  monitorSchema,
  monitorStatus,
  qualitySchema,
  resultSchema,
} from './monitors.schemas.ts';
import { RESULTS_KEPT } from './monitors.store.ts';
import { describeFinding, describeMonitor, describeResult, domainOfMonitor } from './monitors.views.ts';
import { summarize } from './quality.rules.ts';

const CSV_COLUMNS = [
  ...(['id', 'name', 'source', 'asset', 'domain', 'test_type', 'mode', 'dimension', 'incident_level'] as const),
  ...(['status', 'pass_rate', 'checked_at', 'value', 'min', 'max', 'failed_count', 'total_count', 'message'] as const),
];

/** As it is in the store now. One that is out of scope is as unknown as one that does not exist. */
export async function findMonitor(context: MonitorsContext, scope: Scope, id: number): Promise<Monitor> {
  const [monitor] = await Promise.all([context.monitors.read(id), context.catalog.refresh()]);
  if (!monitor || !context.writers.isIn(scope, monitor.spec.place)) throw notFound('There is no such monitor');
  return monitor;
}

async function monitorsIn(context: MonitorsContext, scope: Scope): Promise<Monitor[]> {
  await context.refresh();
  return context.monitors.all().filter(({ spec }) => context.writers.isIn(scope, spec.place));
}

/** What the list is filtered, searched and sorted by. Only the page's own rows are then described in full. */
function outlineOf(context: MonitorsContext, monitor: Monitor) {
  const { spec, state } = monitor;
  const status = state.last?.status ?? ('pending' as const);
  const place = STATUSES.findIndex((each) => each === (status === 'pending' ? 'learning' : status));
  return {
    ...{ monitor, status, name: spec.name, test_type: spec.test_type, asset: nameOf(spec.place) },
    domain: domainOfMonitor(context, spec),
    checked_at: state.last?.checkedAt ?? null,
    rank: state.trouble?.status === 'failed' ? 0 : place,
  };
}

export function createReadingRoutes(context: MonitorsContext) {
  const { monitors, store, catalog } = context;
  return [
    defineRoute({
      ...DATA_READ,
      path: '/data/monitors',
      summary: 'Data monitors, the failing ones first',
      query: scopeQuery.extend({
        asset_id: numericId.optional().describe("A dataset's id also finds the monitors of its columns"),
        name: textParam.describe('The exact name'),
        domain: textParam,
        status: monitorStatus.optional(),
        ...pagedListParams(['name', 'asset', 'domain', 'test_type', 'checked_at'], 100),
        format: formatParam.describe('CSV holds every match'),
      }),
      response: z.object({ monitors: z.array(monitorSchema), ...pageCounts }),
      rawTypes: [CSV_TYPE],
      async handler({ query, scope, caller, now }) {
        const { asset_id, name, domain, status, format, search, sort } = query;
        const matching = (await monitorsIn(context, scope))
          .filter(
            ({ spec: { place } }) =>
              asset_id === undefined || [place, tableOf(place)].some((each) => idOf(each) === asset_id),
          )
          .map((monitor) => outlineOf(context, monitor))
          .filter(
            (row) =>
              (name ?? row.name) === row.name &&
              (domain ?? row.domain) === row.domain &&
              (status ?? row.status) === row.status,
          )
          .sort((a, b) => a.rank - b.rank || compareText(a.asset, b.asset) || compareText(a.name, b.name));
        const page = pageOf(matching, format === 'csv' ? { search, sort } : query, ['name', 'asset', 'test_type']);
        const rows = page.rows.map(({ monitor }) => describeMonitor(context, monitor, caller, now));
        if (format === 'json') return { monitors: rows, ...countsOf(page) };
        const flat = rows.map((row) => ({
          ...row.last_result,
          ...row,
          source: row.asset.source,
          asset: row.asset.full_name,
        }));
        return csvReply('data-monitors.csv', toCsv(flat, CSV_COLUMNS));
      },
    }),

    defineRoute({
      ...DATA_READ,
      path: '/data/monitors/{monitor_id}',
      summary: 'A monitor with its last result and, while it is in trouble, what led to that',
      params: monitorParams,
      response: monitorDetailSchema,
      refusals: [404],
      async handler({ params, scope, caller, now }) {
        const monitor = await findMonitor(context, scope, params.monitor_id);
        const [result] = monitor.state.last ? await monitors.results(monitor.id, 1) : [];
        return {
          ...describeMonitor(context, monitor, caller, now),
          result: result ? describeResult(monitor.id, result, scope) : null,
          finding: await describeFinding(context, monitor, scope),
        };
      },
    }),

    defineRoute({
      ...DATA_READ,
      path: '/data/monitors/{monitor_id}/results',
      summary: "A monitor's results, the newest first",
      params: monitorParams,
      query: z.object({ limit: intParam(1, RESULTS_KEPT, 100), offset: intParam(0, RESULTS_KEPT, 0) }),
      response: z.object({ results: z.array(resultSchema), ...pageCounts }),
      refusals: [404],
      async handler({ params, query, scope }) {
        const { id } = await findMonitor(context, scope, params.monitor_id);
        const rows = (await monitors.results(id, query.limit, query.offset)).map((each) =>
          describeResult(id, each, scope),
        );
        const total = await countRows(store.reader('data_results').where({ monitor_id: id }));
        return { results: rows, ...countsOf({ rows, total }) };
      },
    }),

    defineRoute({
      ...DATA_READ,
      path: '/data/quality',
      summary: 'The quality score, overall and by domain, with its trend',
      query: scopeQuery,
      response: qualitySchema,
      async handler({ scope, caller, now }) {
        const visible = await monitorsIn(context, scope);
        const scoresOf = (some: Monitor[]) =>
          summarize(
            some.map(({ state }) => state),
            now,
          );
        const domains = [...groupBy(visible, ({ spec }) => domainOfMonitor(context, spec))]
          .sort(([a], [b]) => compareText(a, b))
          .map(([domain, ofDomain]) => ({ domain, ...scoresOf(ofDomain) }));
        return {
          ...scoresOf(visible),
          domains,
          has_sources: catalog.sources.size > 0,
          can_create: caller.editScope.dagIds?.size !== 0,
          sources: describeSources(context, scope, now),
        };
      },
    }),
  ] as const;
}
