import type { z } from 'zod';
import type { Caller } from '../../auth/caller.ts';
import type { Scope } from '../../auth/scope.ts';
import { isPassive } from '../../config/monitor-rules.ts';
import { percent } from '../../support/numbers.ts';
import { DAY, formatInstant, type Instant } from '../../support/time.ts';
import { domainOf } from '../data-sources/catalog/catalog.ts';
import { changesIn, readChanges } from '../data-sources/catalog/changes.store.ts';
import { idOf, tableOf } from '../data-sources/catalog/places.ts';
import { describeChange, describePlace } from '../data-sources/data-sources.views.ts';
import { describeWrite, downstreamOf } from '../data-sources/impact.ts';
import { nameOfGroup } from './checks/verdict.rules.ts';
import type { MonitorsContext } from './context.ts';
import { customAlertsOf } from './editing/definitions.ts';
import { messageFor, summaryOf } from './findings/wording.ts';
import { nextCheckAfter } from './frequency.ts';
import { type CheckResult, hasOwnSql, type Monitor, type MonitorSpec, type Reading } from './monitor.ts';
import type { monitorDetailSchema, monitorSchema, resultSchema } from './monitors.schemas.ts';

const DOMAIN_OF_DAGS = 'Pipelines';

export function domainOfMonitor({ writers, catalog }: MonitorsContext, { place }: MonitorSpec): string {
  const config = catalog.sources.get(place.source ?? '')?.config;
  return writers.tableAt(place)?.domain ?? (config ? domainOf(config, place.schema) : (place.source ?? DOMAIN_OF_DAGS));
}

export const mayRun = ({ writers }: MonitorsContext, caller: Caller, { place }: MonitorSpec): boolean =>
  writers.mayEdit(caller, place) || caller.rights.has('ingest');

function describeReading(reading: Reading, hidesSql: boolean) {
  const { status, value, lowest, min, max, failedCount, totalCount } = reading;
  const message = messageFor(reading, hidesSql);
  return { status, value, lowest, min, max, message, failed_count: failedCount, total_count: totalCount };
}

export function describeResult(id: number, result: CheckResult, scope: Scope): z.output<typeof resultSchema> {
  const hidesSql = result.hasOwnSql && !scope.granted.isAll;
  const sql = hidesSql ? undefined : result.sql;
  return {
    ...describeReading(result, hidesSql),
    monitor_id: id,
    passed: result.status === 'passed',
    checked_at: formatInstant(result.checkedAt),
    trigger: result.trigger,
    duration_ms: result.durationMs,
    window_start: formatInstant(result.windowStart ?? null),
    groups: result.groups.map((each) => ({ ...describeReading(each, hidesSql), group: each.group, label: each.label })),
    sql: sql?.text ?? null,
    sql_values: sql?.values ?? [],
  };
}

function describeSpec(spec: MonitorSpec, scope: Scope) {
  const { place, rows, grouping, name, test_type, mode, frequency, threshold, incident_level, notify } = spec;
  const columnId = (column: string) => idOf({ ...tableOf(place), column });
  const ownSql = (text?: string | null) => (scope.granted.isAll && text) || null;
  const { mapping } = grouping ?? {};
  return {
    ...{ name, test_type, mode, frequency, threshold, incident_level, notify },
    description: spec.description ?? null,
    lookback_period: spec.lookback_period ?? null,
    dimension: spec.dimension ?? null,
    custom_sql: ownSql(spec.custom_sql),
    custom_alerts: customAlertsOf(spec.recipients),
    row_creation: {
      filter_mode: rows.mode,
      metric_column_id: rows.column === undefined ? null : columnId(rows.column),
      sql_expression: ownSql(rows.expression),
      enable_smart_training: rows.isTrained,
    },
    grouping: grouping && {
      group_by: { type: 'property' as const, id: columnId(grouping.column), name: grouping.column },
      groups: grouping.groups,
      group_mapping: mapping
        ? { mapping_column_id: idOf(mapping.labels), group_by_field_name: mapping.keyColumn }
        : null,
    },
  };
}

export function describeMonitor(
  context: MonitorsContext,
  monitor: Monitor,
  caller: Caller,
  now: Instant,
): z.output<typeof monitorSchema> {
  const { id, spec, state, isDeclared } = monitor;
  const { last, recent, trouble } = state;
  const judged = recent.filter(([, status]) => status !== 'learning' && status !== 'no_data');
  const mayChange = !isDeclared && context.writers.mayEdit(caller, spec.place) && (caller.isAdmin || !hasOwnSql(spec));
  return {
    id,
    ...describeSpec(spec, caller.scope),
    asset: describePlace(context, spec.place),
    domain: domainOfMonitor(context, spec),
    origin: isDeclared ? 'config' : 'api',
    can_edit: mayChange && !isPassive(spec.test_type),
    can_delete: mayChange,
    can_run: mayRun(context, caller, spec),
    status: last?.status ?? 'pending',
    is_failing: trouble?.status === 'failed',
    last_result: last && {
      ...describeReading(last, hasOwnSql(spec) && !caller.scope.isAll),
      checked_at: formatInstant(last.checkedAt),
    },
    next_run_at: spec.frequency
      ? formatInstant(Math.max(now, nextCheckAfter(spec.frequency, state.scheduledThrough)))
      : null,
    pass_rate:
      judged.length > 0 ? percent(judged.filter(([, status]) => status === 'passed').length, judged.length) : null,
    recent: recent.map(([at, status, value]) => ({ at: formatInstant(at), status, value })),
    created_at: formatInstant(monitor.createdAt),
    updated_at: formatInstant(monitor.updatedAt),
  };
}

export async function describeFinding(
  context: MonitorsContext,
  { spec, state: { trouble } }: Monitor,
  scope: Scope,
): Promise<z.output<typeof monitorDetailSchema>['finding']> {
  if (!trouble) return null;
  const { since, write } = trouble;
  const [change] = await readChanges(
    changesIn(context.store.reader)
      .where('table_id', String(idOf(tableOf(spec.place))))
      .whereBetween('seen_at', [since - DAY, trouble.noticedAt])
      .whereNot('kind', 'table_added')
      .orderBy('id', 'desc')
      .limit(1),
  );
  return {
    summary: summaryOf(spec, trouble, scope),
    since: formatInstant(since),
    groups: trouble.groups.map(nameOfGroup),
    last_write: describeWrite(write, scope),
    schema_change: change ? describeChange(context, change, scope) : null,
    downstream: downstreamOf(context, scope, [spec.place]),
  };
}
