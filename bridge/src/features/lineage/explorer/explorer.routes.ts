import { z } from 'zod';
import type { Scope } from '../../../auth/scope.ts';
import { groupBy } from '../../../support/collections.ts';
import { notFound } from '../../../support/errors.ts';
import { CSV_TYPE, csvReply, toCsv } from '../../common/csv.ts';
import { MAX_PAGE_SIZE } from '../../common/lists.ts';
import { defineRoute } from '../../common/route.ts';
import { intParam, scopeQuery, textParam } from '../../common/schemas.ts';
import type { Services } from '../../common/services.ts';
import type { DeadlinesFeature } from '../../deadlines/deadlines.feature.ts';
import type { LineageGraph } from '../graph/lineage-graph.ts';
import { locate } from '../graph/locate.ts';
import type { LineageView } from '../graph/view.ts';
import { describeNode } from './describe-node.ts';
import { getDetails } from './details.ts';
import {
  detailsSchema,
  graphSchema,
  impactSchema,
  levelSchema,
  nodeSchema,
  type Severity,
} from './explorer.schemas.ts';
import { findImpact } from './impact.ts';
import { getNeighbourhood } from './neighbourhood.ts';
import { searchNodes } from './search.ts';

const MAX_NODE_LENGTH = 4000;
const REPORT_COLUMNS = ['severity', 'type', 'name', 'distance', 'reason', 'owners'] as const;

/** Not cacheable, since an event moves no revision of the sync. */
const READ = { method: 'get', permission: 'read' } as const;
const nodeParam = z.string().max(MAX_NODE_LENGTH).describe("A node's id, a DAG's id or a table's URI");
const levelParam = levelSchema.default('pipeline');

export function createExplorerRoutes(services: Services, graph: LineageGraph, deadlines: DeadlinesFeature) {
  /** Another bridge may have taken an event since the last poll. */
  async function viewFor(scope: Scope): Promise<LineageView> {
    await graph.reported.refresh();
    return graph.viewFor(scope);
  }

  async function open(scope: Scope, text: string) {
    const view = await viewFor(scope);
    const node = locate(view, text);
    if (!node) throw notFound('No such DAG, task, table or column is in view');
    return { view, node };
  }

  return [
    defineRoute({
      ...READ,
      path: '/lineage/graph',
      summary: 'Lineage at the level of pipelines, tables or columns: around `focus`, or else problems first',
      query: scopeQuery.extend({
        level: levelParam,
        focus: nodeParam.optional(),
        depth: intParam(1, 10, 2),
        limit: intParam(1, MAX_PAGE_SIZE, 80),
        expand: z
          .string()
          .max(4 * MAX_NODE_LENGTH)
          .optional()
          .describe('Lines of `upstream <id>` or `downstream <id>`. Each adds a dozen more neighbours of that node'),
      }),
      response: graphSchema,
      handler: async ({ scope, query }) => getNeighbourhood(await viewFor(scope), query),
    }),
    defineRoute({
      ...READ,
      path: '/lineage/search',
      summary: 'DAGs, tasks, jobs, tables and columns by name, the closest match first',
      query: scopeQuery.extend({ search: textParam, level: levelParam, limit: intParam(1, 50, 10) }),
      response: z.object({ nodes: z.array(nodeSchema) }),
      handler: async ({ scope, query: { search = '', level, limit } }) => ({
        nodes: searchNodes(await viewFor(scope), search, level, limit),
      }),
    }),
    defineRoute({
      ...READ,
      path: '/lineage/node',
      summary: 'What is known of one node, and how much lies upstream and downstream of it',
      query: z.object({ node: nodeParam }),
      response: detailsSchema,
      refusals: [404],
      async handler({ scope, query }) {
        const { view, node } = await open(scope, query.node);
        return getDetails(services, view, node);
      },
    }),
    defineRoute({
      ...READ,
      path: '/lineage/impact',
      summary: 'What lies downstream of one node, as critical, high, medium and low',
      query: z.object({
        node: nodeParam,
        limit: intParam(1, MAX_PAGE_SIZE, 50),
        format: z.enum(['json', 'csv']).default('json').describe('The CSV report has every row'),
      }),
      response: impactSchema,
      refusals: [404],
      rawTypes: [CSV_TYPE],
      async handler({ scope, query, now }) {
        const { view, node } = await open(scope, query.node);
        const affected = findImpact(view, node, (dagId) => deadlines.upcomingOf(dagId, now).length > 0);
        if (query.format === 'csv') {
          const rows = affected.map((row) => ({ ...row, owners: row.owners.join(', ') }));
          return csvReply('impact.csv', toCsv(rows, REPORT_COLUMNS));
        }
        const groups = groupBy(affected, (row) => row.severity);
        const count = (severity: Severity): number => groups.get(severity)?.length ?? 0;
        return {
          node: describeNode(view, node),
          counts: { critical: count('critical'), high: count('high'), medium: count('medium'), low: count('low') },
          affected: [...groups.values()].flatMap((rows) => rows.slice(0, query.limit)),
        };
      },
    }),
  ];
}
