// One check of a monitor that asks its source.
import { MAX_GROUPS } from '../../../config/monitor-fields.ts';
import { groupBy } from '../../../support/collections.ts';
import { DAY, type Instant, MINUTE, SECOND } from '../../../support/time.ts';
import type { Catalog } from '../../data-sources/catalog/catalog.ts';
import { nameOf, type Place, tableOf } from '../../data-sources/catalog/places.ts';
import type { Session } from '../../data-sources/data-source.ts';
import { SourceError } from '../../data-sources/source-error.ts';
import { bound, joined, type Sql, sql } from '../../data-sources/sql/sql.ts';
import { lengthOf } from '../frequency.ts';
import { learnBand } from '../learning/band.rules.ts';
import { type GroupSample, momentOf } from '../learning/samples.store.ts';
import { replayHistory } from '../learning/training.ts';
import {
  type GroupReading,
  isLearned,
  type Monitor,
  type MonitorSpec,
  type MonitorState,
  type Outcome,
} from '../monitor.ts';
import { customStatement, tallyCustom } from './custom-sql.ts';
import { type Span, TableQuery, TableRef, type Tally } from './table-query.ts';
import { judge, judgeGroups } from './verdict.rules.ts';

const MAX_VALUES_SHOWN = 20;
/** A group that had rows this lately and has none now has a volume of 0. */
const GROUP_MEMORY_DAYS = 7;

export interface CheckInput {
  monitor: Monitor;
  catalog: Catalog;
  samples: GroupSample[];
  lastWriteAt: Instant | undefined;
  now: Instant;
}

export interface CheckOutput {
  outcome: Outcome;
  newSamples?: GroupSample[];
  size?: MonitorState['size'];
}

interface Measured extends Pick<CheckOutput, 'size'> {
  statement: Sql;
  tallies: Tally[];
  trained?: GroupSample[];
  windowStart?: Instant;
}

export function openTable(session: Session, catalog: Catalog, place: Place): TableRef {
  const table = catalog.tableAt(place);
  if (table?.droppedAt === null) return new TableRef(session, table);
  throw new SourceError('uncatalogued', `There is no table ${nameOf(tableOf(place))} that the source's user may read`);
}

export const tooManyGroups = (column?: string): SourceError =>
  new SourceError('refused', `${column} has more than ${MAX_GROUPS} values; list the groups to check`);

const windowOf = ({ lookback_period, frequency }: MonitorSpec): number =>
  lookback_period ? lookback_period * DAY : frequency ? lengthOf(frequency) : DAY;

function spanOf({ spec, state }: Monitor, now: Instant): Span {
  if (spec.test_type === 'freshness') return { to: now };
  const from = Math.max(0, now - windowOf(spec));
  if (spec.test_type === 'volume') return { from, to: now };
  // Checks come a little late, or not at all while the source is down. No row may fall between two of them.
  const joinsUp = spec.frequency && !spec.lookback_period && !isLearned(spec);
  return { from: joinsUp ? Math.min(from, state.readAt ?? from) : from };
}

async function measureTable(
  session: Session,
  { monitor, catalog, samples, lastWriteAt, now }: CheckInput,
): Promise<Measured> {
  const { spec, state } = monitor;
  const query = await TableQuery.plan(openTable(session, catalog, spec.place), spec, now);
  const span = query.hasTime ? spanOf(monitor, now) : {};
  const tallies = await query.tallies(span, MAX_GROUPS + 1);
  if (tallies.length > MAX_GROUPS) throw tooManyGroups(spec.grouping?.column);
  const trains = spec.rows.isTrained && isLearned(spec) && query.hasTime && samples.length === 0;
  const trained = trains ? await replayHistory(query, spec, windowOf(spec), now) : [];

  const lately = momentOf(spec, now).day - GROUP_MEMORY_DAYS;
  const remembered = spec.test_type === 'volume' && spec.grouping?.groups.length === 0 ? [...samples, ...trained] : [];
  const expected = new Set([
    ...query.listedGroups,
    ...remembered.flatMap((one) => (one.day >= lately && one.value > 0 ? [one.group] : [])),
  ]);
  for (const { group } of tallies) expected.delete(group);
  for (const group of [...expected].slice(0, MAX_GROUPS)) tallies.push({ group, bucket: 0, total: 0 });

  const measured = { statement: query.statement(span, MAX_GROUPS + 1), tallies, trained, windowStart: span.from };
  if (spec.test_type !== 'freshness') return measured;
  const rows = tallies.reduce((sum, { total }) => sum + total, 0);
  const size = state.size?.rows === rows ? state.size : { rows, since: state.size ? now : (lastWriteAt ?? now) };
  for (const tally of tallies) {
    const newestAt = query.hasTime ? (tally.value ?? 0) * SECOND : Math.max(size.since, lastWriteAt ?? 0);
    tally.value = (now - newestAt) / MINUTE;
  }
  return { ...measured, size };
}

async function measureCustom(session: Session, { custom_sql }: MonitorSpec): Promise<Measured> {
  const statement = await customStatement(session, custom_sql ?? '', 2);
  return { statement, tallies: [await tallyCustom(session, statement)] };
}

export async function readLabels(session: Session, catalog: Catalog, { grouping }: MonitorSpec, keys: string[]) {
  if (!grouping?.mapping || keys.length === 0) return new Map<string, string>();
  const { labels, keyColumn } = grouping.mapping;
  const table = openTable(session, catalog, labels);
  const key = table.keyOf(keyColumn);
  const rows = await session.query(sql`
    select ${key}, min(${table.keyOf(labels.column ?? '')}) from ${table.sql}
    where ${key} in (${joined(keys.map(bound))}) group by 1`);
  return new Map(rows.flatMap(([raw, label]) => (label === null ? [] : [[String(raw), String(label)] as const])));
}

export async function checkInSource(session: Session, input: CheckInput): Promise<CheckOutput> {
  const { monitor, catalog, now } = input;
  const { spec } = monitor;
  const measured = await (spec.custom_sql ? measureCustom(session, spec) : measureTable(session, input));
  const { tallies, trained = [], windowStart, size } = measured;
  const labels = await readLabels(
    session,
    catalog,
    spec,
    tallies.flatMap(({ group }) => group ?? []),
  );

  const moment = momentOf(spec, now);
  const history = groupBy([...input.samples, ...trained], ({ group }) => group);
  const hourMatters = windowStart !== undefined || spec.test_type === 'freshness';
  const readings = tallies.map((tally): GroupReading => {
    const { group } = tally;
    const band = isLearned(spec) ? learnBand(spec.test_type, history.get(group) ?? [], moment, hourMatters) : null;
    return { ...judge(spec, tally, band), group, label: group === null ? null : (labels.get(group) ?? null) };
  });
  const taken = (isLearned(spec) ? readings : []).flatMap(({ group, value, lowest, status }) =>
    // An empty table is not what is usual, though an empty hour may be.
    value === null || (status === 'no_data' && windowStart === undefined)
      ? []
      : { ...moment, group, value, lowest, hasFailed: status === 'failed' },
  );

  const { text, values } = measured.statement.render(session.adapter.dialect);
  return {
    outcome: {
      ...judgeGroups(spec, readings),
      sql: { text, values: values.slice(0, MAX_VALUES_SHOWN).map(String) },
      windowStart,
    },
    newSamples: [...trained.filter(({ day, hour }) => day !== moment.day || hour !== moment.hour), ...taken],
    size,
  };
}
