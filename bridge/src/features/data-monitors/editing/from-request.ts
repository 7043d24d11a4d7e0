// From a request's body to a monitor: its ids looked up within the caller's scope, and its SQL tried in the source.
import type { Caller } from '../../../auth/caller.ts';
import { type AssetType, MAX_GROUPS } from '../../../config/monitor-fields.ts';
import { isPassive } from '../../../config/monitor-rules.ts';
import { backendDown, badRequest, forbidden, notFound } from '../../../support/errors.ts';
import type { Instant } from '../../../support/time.ts';
import { authorOf } from '../../alert-rules/authors.ts';
import { idOf, nameOf, type Place, tableOf } from '../../data-sources/catalog/places.ts';
import type { Session } from '../../data-sources/data-source.ts';
import { SourceError } from '../../data-sources/source-error.ts';
import { bound, sql } from '../../data-sources/sql/sql.ts';
import { customStatement } from '../checks/custom-sql.ts';
import { openTable, tooManyGroups } from '../checks/source-check.ts';
import { looksLikeTime, TableQuery } from '../checks/table-query.ts';
import type { MonitorsContext } from '../context.ts';
import { type Grouping, hasOwnSql, type Monitor, type MonitorSpec } from '../monitor.ts';
import type { MonitorBody } from '../monitors.schemas.ts';
import type { Definition } from '../monitors.store.ts';
import { resolveRecipients, specOf } from './definitions.ts';

export const MAY_NOT = 'This needs the right to edit a DAG that writes the asset';
export const ADMINS_ONLY = 'custom_sql and sql_expression are for administrators';

export function findEditable({ assets, writers }: MonitorsContext, caller: Caller, type: AssetType, id: number): Place {
  const place = assets.find(caller.scope, type, id);
  if (!place) throw notFound(`There is no ${type} with the id ${id}`);
  if (!writers.mayEdit(caller, place)) throw forbidden(MAY_NOT);
  return place;
}

/** Turns what a source says into a refusal of the request. */
export async function inSource<T>(
  { catalog }: MonitorsContext,
  place: Place,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const source = catalog.sources.get(place.source ?? '');
  if (!source) throw notFound('There is no such source');
  return source.session(work).catch((error) => {
    if (!(error instanceof SourceError)) throw error;
    throw error.fault === 'unreachable' || error.fault === 'timeout'
      ? backendDown(error.message)
      : badRequest(error.message);
  });
}

function columnBeside({ assets }: MonitorsContext, caller: Caller, place: Place, id: number, field: string): string {
  const found = assets.childrenOf(caller.scope, idOf(tableOf(place))).find((column) => idOf(column) === id);
  if (found?.column === undefined) throw badRequest(`${field} must be a column of ${nameOf(tableOf(place))}`);
  return found.column;
}

function groupingOf(context: MonitorsContext, caller: Caller, place: Place, body: MonitorBody): Grouping | null {
  if (!body.grouping && (body.groups?.length || body.group_mapping))
    throw badRequest('groups and group_mapping need grouping.group_by');
  if (!body.grouping) return null;
  const column = columnBeside(context, caller, place, body.grouping.group_by.id, 'grouping.group_by');
  const groups = body.groups ?? body.grouping.groups ?? [];
  const given = body.group_mapping ?? body.grouping.group_mapping;
  if (!given) return { column, groups };
  const labels = context.assets.find(caller.scope, 'property', given.mapping_column_id);
  if (!labels || labels.source !== place.source)
    throw badRequest('mapping_column_id must be a column in the same source');
  const keyColumn = given.group_by_field_name;
  if (!context.catalog.tableAt(labels)?.columns.some(({ name }) => name === keyColumn))
    throw badRequest(`group_by_field_name must be a column of ${nameOf(tableOf(labels))}`);
  return { column, groups, mapping: { labels, keyColumn } };
}

/** The source compiles the check and reads none of its rows, apart from what tells times and groups. */
async function tryOut({ catalog }: MonitorsContext, session: Session, spec: MonitorSpec, now: Instant): Promise<void> {
  const { custom_sql, test_type, threshold, rows, grouping, place } = spec;
  if (custom_sql) return void (await session.query(await customStatement(session, custom_sql, 0)));
  const table = openTable(session, catalog, place);
  const query = await TableQuery.plan(table, spec, now);
  if (test_type === 'regex_match')
    await session.query(sql`select ${session.adapter.phrases.matches(sql`'a'`, bound(String(threshold?.value)))}`);
  const timeColumn = rows.column === undefined ? undefined : table.column(rows.column);
  const sample = timeColumn && timeColumn.kind !== 'time' ? await table.sampleOf(timeColumn.sql) : undefined;
  if (sample !== undefined && !looksLikeTime(sample)) throw badRequest(`The column ${rows.column} holds no times`);
  await query.tallies({ from: now }, 0);
  const takesAllGroups = grouping?.groups.length === 0 && rows.mode === 'all_records';
  if (takesAllGroups && (await table.groupsOf(grouping.column)).length > MAX_GROUPS)
    throw tooManyGroups(grouping.column);
}

export async function definitionOf(
  context: MonitorsContext,
  { caller, body, now }: { caller: Caller; body: MonitorBody; now: Instant },
  before?: Monitor,
): Promise<Definition> {
  const place = findEditable(context, caller, body.asset.type, body.asset.id);
  const timeColumnId = body.row_creation?.metric_column_id;
  const spec = specOf(body, {
    place,
    timeColumn:
      timeColumnId == null ? undefined : columnBeside(context, caller, place, timeColumnId, 'metric_column_id'),
    grouping: groupingOf(context, caller, place, body),
    recipients: [],
  });
  if (hasOwnSql(spec) && !caller.isAdmin) throw forbidden(ADMINS_ONLY);
  if (!isPassive(spec.test_type)) await inSource(context, place, (session) => tryOut(context, session, spec, now));
  spec.recipients = await resolveRecipients(context, body.custom_alerts, before?.spec.recipients);
  return {
    identity: JSON.stringify([idOf(place), spec.test_type, spec.mode, spec.name]),
    spec,
    author: authorOf(caller),
  };
}
