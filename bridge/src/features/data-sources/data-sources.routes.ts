import { z } from 'zod';
import { ASSET_TYPES } from '../../config/monitor-fields.ts';
import { whereAnyOf, whereContains } from '../../store/sql.ts';
import { CSV_TYPE, csvReply, toCsv } from '../common/csv.ts';
import { countRows, countsOf, MAX_PAGE_SIZE } from '../common/lists.ts';
import { defineRoute } from '../common/route.ts';
import { intParam, pageCounts, scopeQuery, textParam } from '../common/schemas.ts';
import { changesIn, readChanges } from './catalog/changes.store.ts';
import { nameOf, typeOf } from './catalog/places.ts';
import type { SourcesContext } from './context.ts';
import {
  assetSchema,
  changeSchema,
  changeSeverity,
  DATA_READ,
  DATA_ROUTE,
  formatParam,
  numericId,
  sourceSchema,
} from './data-sources.schemas.ts';
import { describeAsset, describeChange, describeSources } from './data-sources.views.ts';

const MAX_ASSETS = 5000;
const MAX_EXPORTED = 10_000;
const offset = z.int().min(0).default(0);

const CHANGE_COLUMNS = [
  ...(['seen_at', 'severity', 'kind', 'source', 'schema', 'table', 'column'] as const),
  ...(['before', 'after', 'undone_at', 'written_by', 'downstream_dags'] as const),
];

export function createSourceRoutes(context: SourcesContext) {
  const { catalog, assets, writers, discovery, store } = context;
  return [
    defineRoute({
      ...DATA_READ,
      path: '/data/assets',
      summary: 'Sources, schemas, tables, columns and DAGs that can be monitored',
      query: scopeQuery.extend({
        type: z.enum(ASSET_TYPES).optional(),
        parent_id: numericId.optional(),
        search: textParam,
        limit: intParam(1, MAX_ASSETS, 1000),
        offset,
      }),
      response: z.object({ assets: z.array(assetSchema), ...pageCounts }),
      async handler({ query: { type, parent_id, search = '', limit, offset }, scope, caller }) {
        await catalog.refresh();
        const places =
          parent_id === undefined
            ? (type ? [type] : ASSET_TYPES).flatMap((each) => assets.list(scope, each))
            : assets.childrenOf(scope, parent_id).filter((place) => !type || typeOf(place) === type);
        const needle = search.toLowerCase();
        const matching = needle ? places.filter((place) => nameOf(place).toLowerCase().includes(needle)) : places;
        const rows = matching.slice(offset, offset + limit).map((place) => describeAsset(context, place, caller));
        return { assets: rows, ...countsOf({ rows, total: matching.length }) };
      },
    }),

    defineRoute({
      ...DATA_READ,
      path: '/data/schema-changes',
      summary: 'Changes to tables and columns, the newest first, each with what lies downstream',
      query: scopeQuery.extend({
        asset_id: numericId.optional().describe('A dataset'),
        severity: changeSeverity.optional(),
        search: textParam,
        limit: intParam(1, MAX_PAGE_SIZE, 100),
        offset,
        format: formatParam.describe(`CSV holds the newest ${MAX_EXPORTED}`),
      }),
      response: z.object({ changes: z.array(changeSchema), ...pageCounts }),
      rawTypes: [CSV_TYPE],
      async handler({ query: { asset_id, severity, search, limit, offset, format }, scope }) {
        await catalog.refresh();
        const matching = changesIn(store.reader).whereIn('source', [...catalog.sources.keys()]);
        if (!scope.isAll) {
          const ids = writers.tablesIn(scope).map(({ id }) => String(id));
          whereAnyOf(matching, 'table_id', ids);
        }
        if (asset_id !== undefined) matching.where('table_id', String(asset_id));
        if (severity) matching.where({ severity });
        if (search) whereContains(matching, ['schema_name', 'table_name', 'column_name'], search);
        const page = matching.clone().orderBy('id', 'desc');
        const found = await readChanges(format === 'csv' ? page.limit(MAX_EXPORTED) : page.limit(limit).offset(offset));
        const rows = found.map((change) => describeChange(context, change, scope));
        if (format === 'json') return { changes: rows, ...countsOf({ rows, total: await countRows(matching) }) };
        const flat = rows.map((row) => ({ ...row, downstream_dags: row.downstream.dag_ids }));
        return csvReply('schema-changes.csv', toCsv(flat, CHANGE_COLUMNS));
      },
    }),

    defineRoute({
      ...DATA_ROUTE,
      method: 'post',
      path: '/data/sources/discover',
      summary: "Read every source's tables now",
      permission: 'admin',
      response: z.object({ sources: z.array(sourceSchema) }),
      async handler({ scope, now }) {
        await Promise.all(Array.from(catalog.sources.values(), (source) => discovery.runAnew(source)));
        return { sources: describeSources(context, scope, now) };
      },
    }),
  ] as const;
}
