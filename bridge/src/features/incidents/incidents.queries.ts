import type { Scope } from '../../auth/scope.ts';
import type { DeliveryRow } from '../../notify/outbox.store.ts';
import { whereAnyOf, whereContains } from '../../store/sql.ts';
import type { Store } from '../../store/store.ts';
import { groupBy } from '../../support/collections.ts';
import { type Alert, byImportance, RANK } from '../alerts/alert.ts';
import { alertsIn } from '../alerts/alerts.queries.ts';
import type { TimelineRow } from '../alerts/engine/book.ts';
import { readAlerts } from '../alerts/engine/ledger.ts';
import { countRows } from '../common/lists.ts';
import type { IncidentsQuery } from './incidents.schemas.ts';

export const MAX_SHOWN = 500;

const some = (condition: string) => `count(*) filter (where ${condition}) > 0`;
const OPEN = "status <> 'RESOLVED'";
const IS_OPEN = some(OPEN);
/** `isAcknowledged`, turned round. */
const IS_ACTIVE = `(${some("status = 'ACTIVE' and is_root = 1")} or (${some("status = 'ACTIVE'")} and not ${some(`${OPEN} and is_root = 1`)}))`;
const RANK_OF = "case severity when 'CRITICAL' then 3 when 'WARNING' then 2 else 1 end";
const WORST = `coalesce(max(${RANK_OF}) filter (where ${OPEN}), max(${RANK_OF}))`;

const HAVING = {
  OPEN: IS_OPEN,
  ACTIVE: IS_ACTIVE,
  ACKNOWLEDGED: `${IS_OPEN} and not ${IS_ACTIVE}`,
  RESOLVED: `not ${IS_OPEN}`,
};

/** Each incident as its alerts in scope, the lead first. The newest incident comes first. */
export async function queryIncidents(
  store: Store,
  scope: Scope,
  query: IncidentsQuery,
): Promise<{ incidents: Alert[][]; total: number }> {
  const { status, severity, search, limit = 100, offset = 0 } = query;
  const rows = await alertsIn(store, scope);
  const matching = rows().select('incident_id').groupBy('incident_id');
  if (status && status !== 'RESOLVED')
    matching.whereIn('incident_id', store.reader('alerts').whereNull('ended_at').select('incident_id'));
  if (status) matching.havingRaw(`(${HAVING[status]})`);
  if (severity) matching.havingRaw(`${WORST} = ?`, [RANK[severity]]);
  if (search) matching.whereIn('incident_id', whereContains(rows(), ['title'], search).select('incident_id'));

  const [page, total] = await Promise.all([
    matching.clone().orderByRaw('min(fired_at) desc, min(id)').limit(limit).offset(offset) as Promise<
      { incident_id: string }[]
    >,
    countRows(store.reader.from(matching.clone().as('incidents'))),
  ]);
  const ids = page.map((row) => row.incident_id);
  const byIncident = groupBy(await readAlerts(whereAnyOf(rows(), 'incident_id', ids)), (alert) => alert.incidentId);
  return {
    incidents: ids.flatMap((id) => (byIncident.has(id) ? [byIncident.get(id)?.sort(byImportance) ?? []] : [])),
    total,
  };
}

/** By the id of any of its alerts that is in scope. Empty when there is none. */
export async function findIncident(store: Store, scope: Scope, id: string): Promise<Alert[]> {
  if (id.includes('\0')) return [];
  const rows = await alertsIn(store, scope);
  const [incidentId = scope.isAll ? id : ''] = await rows().where({ id }).pluck<string[]>('incident_id');
  return (await readAlerts(rows().where('incident_id', incidentId))).sort(byImportance);
}

export type TimelineRecord = TimelineRow & Partial<Pick<DeliveryRow, 'channel_id' | 'event' | 'state'>>;

export async function readTimeline({ reader }: Store, alerts: Alert[]): Promise<TimelineRecord[]> {
  const rows: TimelineRecord[] = await whereAnyOf(
    reader('alert_timeline as t'),
    't.alert_id',
    alerts.map(({ id }) => id),
  )
    .leftJoin('deliveries as d', 'd.id', 't.delivery_id')
    .select('t.*', 'd.channel_id', 'd.event', 'd.state')
    .orderBy('t.seq', 'desc')
    .limit(MAX_SHOWN);
  return rows.reverse();
}
