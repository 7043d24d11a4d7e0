import { z } from 'zod';
import type { Scope } from '../../auth/scope.ts';
import { badRequest, notFound } from '../../support/errors.ts';
import { dayOf, type Instant } from '../../support/time.ts';
import { CSV_TYPE, csvReply, toCsv } from '../common/csv.ts';
import { cursorFields, cursorParams } from '../common/cursors.ts';
import { countsOf, listParams, pageOf } from '../common/lists.ts';
import { periodParams, readPeriod } from '../common/period.ts';
import { defineRoute } from '../common/route.ts';
import { count, intParam, pageCounts, scopeQuery, textParam } from '../common/schemas.ts';
import { narrowScope } from '../common/scope-filters.ts';
import type { Services } from '../common/services.ts';
import { createMetadataReader } from '../pipelines/metadata.ts';
import { pipelineFilters } from '../pipelines/pipelines.schemas.ts';
import { type CostContext, readCostGroups } from './cost-groups.queries.ts';
import { costFiguresSchema, costGroupSchema, costReportSchema, GROUPINGS, spikeSchema } from './costs.schemas.ts';
import { type DayRange, formatDay } from './days.ts';
import { GroupList } from './group-list.ts';
import { hasRates } from './rates.rules.ts';
import { REPORTING, recordReport, requireReporter } from './record-report.ts';
import { isTaskTimeReady } from './task-time-keeper.ts';

const MAX_DAYS = 732;
const COLUMNS = costGroupSchema.keyof().options;

const costsQuery = pipelineFilters.omit({ pipeline: true }).extend({
  group_by: z.enum(GROUPINGS).default('pipeline'),
  dag_id: textParam,
  ...periodParams,
  days: intParam(1, MAX_DAYS, 30).describe('Without `since`: this many UTC days, the last one included'),
  order: z.enum(['key', 'cost']).default('key').describe('`cost` puts the most expensive first'),
  ...listParams(['key', 'estimated_cost_usd', 'actual_cost_usd', 'task_seconds', 'rows_processed']),
  cursor: cursorParams.cursor,
  format: z.enum(['json', 'csv']).default('json').describe('A CSV file holds every group'),
});

type CostsQuery = z.output<typeof costsQuery>;

function rangeOf(query: CostsQuery, now: Instant): DayRange {
  const { since, until } = readPeriod(query);
  const last = dayOf(Math.min(until ?? now, now));
  const first = since === undefined ? last - query.days + 1 : dayOf(since);
  if (first > last) throw badRequest('since is in the future');
  if (last - first >= MAX_DAYS) throw badRequest(`The period may span up to ${MAX_DAYS} days`);
  return { first, last };
}

function scopeOf({ snapshot, metadataOf }: CostContext, granted: Scope, query: CostsQuery): Scope {
  const { tag, dag_id, owner, environment } = query;
  const scope = narrowScope(granted, snapshot, { tag, dag_id });
  if (!owner && !environment) return scope;
  const chosen = [...snapshot.dags.values()]
    .filter((dag) => !owner || [...dag.owners, metadataOf(dag).owner_team].includes(owner))
    .filter((dag) => !environment || metadataOf(dag).environment === environment);
  return scope.narrow(chosen.map(({ dagId }) => dagId));
}

export function createCostRoutes(services: Services) {
  const { config, findings, snapshot } = services;
  const context = { ...services, metadataOf: createMetadataReader(config.pipelines.entries) };

  return [
    defineRoute({
      method: 'get',
      path: '/costs',
      summary: 'Estimated and reported cost, by pipeline, task, owner, tag, pool, environment or day',
      permission: 'read',
      query: costsQuery,
      rawTypes: [CSV_TYPE],
      refusals: [400],
      response: z.object({
        group_by: z.enum(GROUPINGS),
        first_day: z.iso.date(),
        last_day: z.iso.date(),
        estimates: z
          .enum(['ready', 'no_rates', 'preparing'])
          .describe('Every estimate is null without rates, and until the history has been added up'),
        total: costFiguresSchema,
        groups: z.array(costGroupSchema),
        ...cursorFields,
        total_count: count,
      }),
      async handler({ query, caller, now }) {
        const range = rangeOf(query, now);
        const [first_day, last_day] = [formatDay(range.first), formatDay(range.last)];
        const scope = scopeOf(context, caller.scope, query);
        const isCsv = query.format === 'csv';
        const list = new GroupList(isCsv ? { ...query, limit: undefined, offset: 0, cursor: undefined } : query);
        const total = await readCostGroups(context, scope, range, query.group_by, (groups) => list.add(groups));
        const page = list.page();
        if (isCsv) {
          return csvReply(`costs-by-${query.group_by}-${first_day}-${last_day}.csv`, toCsv(page.groups, COLUMNS));
        }
        const waitingFor = hasRates(config.costs.rates) ? ('preparing' as const) : ('no_rates' as const);
        return {
          group_by: query.group_by,
          first_day,
          last_day,
          estimates: isTaskTimeReady(services) ? ('ready' as const) : waitingFor,
          total,
          ...page,
        };
      },
    }),
    defineRoute({
      method: 'get',
      path: '/costs/spikes',
      summary: 'Pipelines that cost far more than usual today or yesterday, the largest excess first',
      permission: 'read',
      query: scopeQuery.extend({ dag_id: textParam, ...listParams(['dag_id', 'cost_usd', 'baseline_usd']) }),
      response: z.object({ spikes: z.array(spikeSchema), ...pageCounts }),
      handler({ scope, query }) {
        const spikes = findings
          .visibleTo(scope)
          .filter(({ kind }) => kind === 'cost_spike')
          .map(({ dagId, facts }) => spikeSchema.parse({ dag_id: dagId, ...facts }))
          .sort((a, b) => b.cost_usd - b.baseline_usd - (a.cost_usd - a.baseline_usd));
        const page = pageOf(spikes, query, ['dag_id']);
        return { spikes: page.rows, ...countsOf(page) };
      },
    }),
    defineRoute({
      ...REPORTING,
      method: 'post',
      path: '/costs/reports',
      summary: 'Report what a task or a run really cost, and what it processed',
      body: costReportSchema,
      response: z.object({ accepted: z.literal(true) }),
      refusals: [403, 404],
      async handler({ body, caller, now }) {
        requireReporter(caller, body.dag_id);
        if (!snapshot.dags.has(body.dag_id)) throw notFound(`There is no DAG ${body.dag_id}`);
        await recordReport(services, body, now);
        return { accepted: true as const };
      },
    }),
  ];
}
