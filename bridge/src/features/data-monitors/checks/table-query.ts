import { MAX_GROUPS, type Scalar } from '../../../config/monitor-fields.ts';
import { type Instant, SECOND } from '../../../support/time.ts';
import type { Cell } from '../../data-sources/adapters/adapter.ts';
import type { Table } from '../../data-sources/catalog/catalog.ts';
import { kindOf } from '../../data-sources/catalog/column-types.ts';
import { nameOf } from '../../data-sources/catalog/places.ts';
import type { Session } from '../../data-sources/data-source.ts';
import { SourceError } from '../../data-sources/source-error.ts';
import { admit } from '../../data-sources/sql/read-only.ts';
import { bound, joined, named, type Sql, sql, whole } from '../../data-sources/sql/sql.ts';
import type { MonitorSpec } from '../monitor.ts';
import { type Measures, mayHoldTimes, measuresOf, type Subject } from './measures.ts';

const MAX_GROUP_LENGTH = 250;
const TIME_TEXT = /^\d{4}-\d\d-\d\d/;

/** One row of a check's answer. */
export type Tally = Partial<Record<keyof Measures, number>> & { group: string | null; total: number; bucket: number };

/** A table, and its columns by name. Every name in a statement comes through here, from the catalog. */
export class TableRef {
  readonly sql: Sql;

  constructor(
    readonly session: Session,
    private readonly table: Table,
  ) {
    this.sql = named(table.place.schema, table.place.table);
  }

  column(name: string): Subject {
    const column = this.table.columns.find((each) => each.name === name);
    if (!column) throw new SourceError('uncatalogued', `There is no column ${name} in ${nameOf(this.table.place)}`);
    return {
      sql: named(column.name),
      name,
      type: column.type,
      kind: kindOf(column.type, this.session.adapter.dialect),
    };
  }

  /** A column's values as the names of groups. */
  keyOf(name: string): Sql {
    const { phrases } = this.session.adapter;
    return phrases.exact(sql`substr(${phrases.text(this.column(name).sql)}, 1, ${whole(MAX_GROUP_LENGTH)})`);
  }

  /** Undefined when it is null in every row. */
  async sampleOf(value: Sql): Promise<Cell | undefined> {
    return (await this.session.query(sql`select ${value} from ${this.sql} where ${value} is not null limit 1`))[0]?.[0];
  }

  /** The first few values of a column, in order. */
  async groupsOf(name: string): Promise<(string | null)[]> {
    const statement = sql`select ${this.keyOf(name)} from ${this.sql} group by 1 order by 1 limit ${whole(MAX_GROUPS + 1)}`;
    return (await this.session.query(statement)).map(([key = null]) => (key === null ? null : String(key)));
  }
}

export const looksLikeTime = (sample: Cell): boolean => TIME_TEXT.test(String(sample));

/** An expression is a row's time or a condition on it. SQLite has no types to tell which, so a value is looked at. */
async function rowFilterOf(table: TableRef, { rows }: MonitorSpec): Promise<{ time?: Sql; condition?: Sql }> {
  const { adapter } = table.session;
  if (rows.column !== undefined) {
    const column = table.column(rows.column);
    if (mayHoldTimes(column, adapter)) return { time: adapter.phrases.time(column.sql) };
    throw new SourceError('refused', `The column ${column.name} is ${column.type}, and holds no times`);
  }
  if (rows.expression === undefined) return {};
  const expression = await admit(table.session, rows.expression, 'expression');
  const sample = await table.sampleOf(expression);
  if (sample === undefined) return { condition: sql`${expression} is not null` };
  if (looksLikeTime(sample)) return { time: adapter.phrases.time(expression) };
  if (/^(true|false|0|1)$/.test(String(sample))) return { condition: expression };
  throw new SourceError('refused', 'sql_expression must give a time, or true or false');
}

export interface Span {
  /** Rows are later than this, and no later than `to`. */
  from?: Instant;
  to?: Instant;
  /** Splits the span into buckets of this length, numbered back from `to`. */
  bucketMs?: number;
}

/** The one statement that measures a monitor's table, for any span of its rows. */
export class TableQuery {
  /** The listed groups, spelled as the source spells them. */
  readonly listedGroups: (string | null)[];
  private readonly measures: [keyof Measures, Sql][];

  private constructor(
    private readonly table: TableRef,
    private readonly spec: MonitorSpec,
    private readonly filter: { time?: Sql; condition?: Sql },
    now: Instant,
  ) {
    const { adapter } = table.session;
    const { place, grouping, test_type } = spec;
    const newest = filter.time &&
      test_type === 'freshness' && { value: adapter.phrases.seconds(sql`max(${filter.time})`) };
    const measures = place.column === undefined ? newest : measuresOf(spec, table.column(place.column), adapter, now);
    this.measures = Object.entries(measures || {}) as [keyof Measures, Sql][];
    const spell = (value: Scalar | null) => {
      const isNumeric = typeof value === 'boolean' && adapter.dialect !== 'postgres';
      return value === null ? null : [...String(isNumeric ? Number(value) : value)].slice(0, MAX_GROUP_LENGTH).join('');
    };
    this.listedGroups = [...new Set(grouping?.groups.map(spell))];
  }

  static async plan(table: TableRef, spec: MonitorSpec, now: Instant): Promise<TableQuery> {
    const query = new TableQuery(table, spec, await rowFilterOf(table, spec), now);
    if (spec.test_type === 'freshness' && spec.grouping && spec.rows.mode === 'all_records')
      throw new SourceError('refused', 'The freshness of groups needs to know when each row was made');
    return query;
  }

  get hasTime(): boolean {
    return this.filter.time !== undefined;
  }

  statement({ from, to, bucketMs }: Span, limit: number): Sql {
    const { phrases } = this.table.session.adapter;
    const { time, condition } = this.filter;
    const group = this.spec.grouping && this.table.keyOf(this.spec.grouping.column);
    const age = time && to !== undefined && sql`${whole(to / SECOND)} - ${phrases.seconds(time)}`;
    const bucket = age && bucketMs !== undefined && sql`floor((${age}) / ${whole(bucketMs / SECOND)})`;
    const keys = [group, bucket].filter((key) => !!key);
    const conditions = [
      condition,
      time && from !== undefined && sql`${time} > ${phrases.instant(from)}`,
      time && to !== undefined && sql`${time} <= ${phrases.instant(to)}`,
      group && this.listedGroups.length > 0 && this.isListed(group),
    ].filter((part) => !!part);
    const selected = joined([...keys, sql`count(*)`, ...this.measures.map(([, aggregate]) => aggregate)]);
    const where = conditions.length > 0 ? sql`\nwhere ${joined(conditions, ' and ')}` : sql``;
    const groupBy = keys.length > 0 ? sql`\ngroup by ${joined(keys.map((_key, index) => whole(index + 1)))}` : sql``;
    return sql`select ${selected}\nfrom ${this.table.sql}${where}${groupBy}\nlimit ${whole(limit)}`;
  }

  async tallies(span: Span, limit: number): Promise<Tally[]> {
    return (await this.table.session.query(this.statement(span, limit))).map((row) => {
      const key = this.spec.grouping ? (row.shift() ?? null) : null;
      const bucket = span.bucketMs === undefined ? 0 : Number(row.shift());
      const tally: Tally = { group: key === null ? null : String(key), bucket, total: Number(row.shift()) };
      for (const [index, [name]] of this.measures.entries()) if (row[index] !== null) tally[name] = Number(row[index]);
      return tally;
    });
  }

  private isListed(group: Sql): Sql {
    const keys = this.listedGroups.filter((key) => key !== null).map(bound);
    const isNamed = keys.length > 0 ? sql`${group} in (${joined(keys)})` : sql`1 = 0`;
    return this.listedGroups.includes(null) ? sql`(${isNamed} or ${group} is null)` : isNamed;
  }
}
