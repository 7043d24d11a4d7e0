// What each test asks of a column.
import type { Scalar, TestType } from '../../../config/monitor-fields.ts';
import type { Instant } from '../../../support/time.ts';
import type { Adapter } from '../../data-sources/adapters/adapter.ts';
import type { ColumnKind } from '../../data-sources/catalog/column-types.ts';
import { SourceError } from '../../data-sources/source-error.ts';
import { bound, joined, type Sql, sql } from '../../data-sources/sql/sql.ts';
import type { MonitorSpec } from '../monitor.ts';

const EMAIL = "^[A-Za-z0-9.!#$%&'*+/=?^_`{|}~-]+@[A-Za-z0-9-]+([.][A-Za-z0-9-]+)+";
const UUID = '^[0-9A-Fa-f]{8}(-[0-9A-Fa-f]{4}){3}-[0-9A-Fa-f]{12}';
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?$/i;
const TRUTHS = new Map(Object.entries({ true: '1', false: '0' }));

const NUMBER_TESTS: TestType[] = ['avg', 'min', 'max', 'sum', 'range', 'zero_percentage', 'negative_percentage'];

export interface Subject {
  sql: Sql;
  name: string;
  type: string;
  kind: ColumnKind;
}

/** Aggregates. `present` counts the values that are not null, and `unreadable` those that should be numbers and are not. */
export type Measures = Partial<Record<'present' | 'counted' | 'value' | 'lowest' | 'unreadable', Sql>>;

const countWhere = (condition: Sql): Sql => sql`count(case when ${condition} then 1 end)`;

/** SQLite keeps times as text, in a column of any declared type. */
export const mayHoldTimes = ({ kind }: Pick<Subject, 'kind'>, { dialect }: Adapter): boolean =>
  kind === 'time' || (dialect === 'sqlite' && (kind === 'text' || kind === 'any'));

/** Whether the column holds one of the values. Numbers compare as numbers, and all else by its exact text. */
export function isAmongValues({ sql: column, kind, name }: Subject, values: Scalar[], adapter: Adapter): Sql {
  const { phrases, dialect } = adapter;
  const isNumeric =
    kind === 'number' || kind === 'boolean' || (kind === 'any' && values.every((v) => typeof v !== 'string'));
  if (!isNumeric) return sql`${phrases.exact(column)} in (${joined(values.map((value) => bound(String(value))))})`;
  const numbers = values.map((value) => TRUTHS.get(String(value).toLowerCase()) ?? String(value));
  const stray = numbers.find((text) => !NUMBER.test(text));
  if (stray !== undefined) throw new SourceError('refused', `The column ${name} holds numbers, and "${stray}" is none`);
  const given = numbers.map((text) =>
    dialect === 'sqlite' ? sql`cast(${bound(text)} as numeric)` : phrases.number(bound(text)),
  );
  const own = kind === 'boolean' && dialect === 'postgres' ? sql`${column}::int` : column;
  return sql`${phrases.number(own)} in (${joined(given)})`;
}

function requireKind(type: TestType, subject: Subject, adapter: Adapter): void {
  const refuse = (wanted: string) =>
    new SourceError('refused', `${type} needs a column of ${wanted}, and ${subject.name} is ${subject.type}`);
  if (NUMBER_TESTS.includes(type) && subject.kind !== 'number' && subject.kind !== 'any') throw refuse('numbers');
  if (type.endsWith('_date') && !mayHoldTimes(subject, adapter)) throw refuse('dates or times');
}

function aggregatesOf(
  { test_type, threshold }: MonitorSpec,
  subject: Subject,
  adapter: Adapter,
  now: Instant,
): Measures {
  const { phrases } = adapter;
  const column = subject.sql;
  // A value of which the condition cannot be told, such as text that is no date, breaks the rule too.
  const breaking = (rule: Sql): Measures => ({ counted: sql`count(${column}) - ${countWhere(rule)}` });
  const matching = (pattern: string) => breaking(phrases.matches(column, bound(pattern)));
  const distinct = sql`count(distinct ${['number', 'time', 'boolean'].includes(subject.kind) ? column : phrases.exact(column)})`;
  // PostgreSQL would give a bound the column's type, which may not hold it.
  const limit = (at: number): Sql => (adapter.dialect === 'postgres' ? phrases.number(bound(at)) : bound(at));
  const within = (value: Sql): Measures => {
    const limits = [
      ...(threshold?.min == null ? [] : [sql`${value} >= ${limit(threshold.min)}`]),
      ...(threshold?.max == null ? [] : [sql`${value} <= ${limit(threshold.max)}`]),
    ];
    const ends = { value: sql`max(${value})`, lowest: sql`min(${value})` };
    return limits.length > 0 ? { ...breaking(joined(limits, ' and ')), ...ends } : ends;
  };

  switch (test_type) {
    case 'not_null':
    case 'null_percentage':
      return { counted: sql`count(*) - count(${column})` };
    case 'is_unique':
    case 'unique_percentage':
      return { counted: sql`count(${column}) - ${distinct}` };
    case 'cardinality':
      return { value: distinct };
    case 'is_email':
      return matching(EMAIL + phrases.endOfText);
    case 'is_uuid':
      return matching(UUID + phrases.endOfText);
    case 'regex_match':
      return matching(String(threshold?.value));
    case 'is_past_date':
      return breaking(sql`${phrases.time(column)} <= ${phrases.instant(now)}`);
    case 'is_future_date':
      return breaking(sql`${phrases.time(column)} > ${phrases.instant(now)}`);
    case 'value_is':
    case 'value_in':
      return breaking(isAmongValues(subject, threshold?.values ?? [threshold?.value ?? ''], adapter));
    case 'zero_percentage':
      return { counted: countWhere(sql`${column} = 0`) };
    case 'negative_percentage':
      return { counted: countWhere(sql`${column} < 0`) };
    case 'avg':
      // MySQL would round the average of whole numbers to four places.
      return { value: sql`avg(${adapter.dialect === 'mysql' ? sql`${column} + 0e0` : column})` };
    case 'min':
      return { value: sql`min(${column})` };
    case 'max':
      return { value: sql`max(${column})` };
    case 'sum':
      return { value: adapter.dialect === 'sqlite' ? sql`total(${column})` : sql`sum(${column})` };
    case 'range':
      return within(adapter.dialect === 'postgres' ? phrases.number(column) : column);
    case 'string_length':
      return within(phrases.length(column));
    default:
      return {};
  }
}

/** Throws a `SourceError` when the test does not suit the column. */
export function measuresOf(spec: MonitorSpec, subject: Subject, adapter: Adapter, now: Instant): Measures {
  requireKind(spec.test_type, subject, adapter);
  // SQLite lets any column hold text, and would count that as 0.
  const isLax = adapter.dialect === 'sqlite' && NUMBER_TESTS.includes(spec.test_type);
  return {
    present: sql`count(${subject.sql})`,
    ...aggregatesOf(spec, subject, adapter, now),
    ...(isLax && { unreadable: countWhere(sql`typeof(${subject.sql}) in ('text', 'blob')`) }),
  };
}
