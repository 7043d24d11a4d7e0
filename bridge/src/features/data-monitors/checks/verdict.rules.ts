// From what was counted to a status and a sentence.
import { isAmong, PERCENTAGE_TESTS, ROW_TESTS, type TestType } from '../../../config/monitor-fields.ts';
import { compareText } from '../../../support/collections.ts';
import { MINUTE } from '../../../support/time.ts';
import { listed, spoken } from '../../common/wording.ts';
import type { Band } from '../learning/band.rules.ts';
import {
  blank,
  type GroupReading,
  isLearned,
  type MonitorSpec,
  type Outcome,
  type Reading,
  STATUSES,
} from '../monitor.ts';
import type { Tally } from './table-query.ts';

const BREAKS: Record<(typeof ROW_TESTS)[number], string> = {
  not_null: 'null',
  is_unique: 'a repeat',
  is_email: 'not an email address',
  is_uuid: 'not a UUID',
  is_past_date: 'not in the past',
  is_future_date: 'not in the future',
  value_is: 'not the expected one',
  value_in: 'not an allowed one',
  regex_match: 'no match for the pattern',
};

const QUANTITIES: Partial<Record<TestType, string>> = {
  null_percentage: 'The share of nulls',
  unique_percentage: 'The share of distinct values',
  zero_percentage: 'The share of zeros',
  negative_percentage: 'The share of negative values',
  avg: 'The average',
  min: 'The lowest value',
  max: 'The highest value',
  sum: 'The sum',
  range: 'The range of values',
  string_length: 'The range of lengths',
  custom_sql: "The query's answer",
  cardinality: 'The number of distinct values',
  volume: 'The number of rows',
  freshness: 'The age of the newest data',
};

const NUMBERS = new Intl.NumberFormat('en-US', { maximumFractionDigits: 2 });
const SMALL_NUMBERS = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 3 });
const figure = (value: number): string => (Math.abs(value) < 1 ? SMALL_NUMBERS : NUMBERS).format(value + 0);

function amount(type: TestType, value: number): string {
  if (type === 'freshness') return spoken(value * MINUTE);
  return isAmong(PERCENTAGE_TESTS, type) ? `${figure(value)}%` : figure(value);
}

/** Null where there is nothing to measure. */
export function measuredValue(type: TestType, { total, present, counted = 0, value }: Tally): number | null {
  if (type === 'volume') return total;
  if (total === 0) return null;
  if (type === 'not_null') return counted;
  if (type === 'null_percentage') return (100 * counted) / total;
  if (present === 0) return null;
  if (type === 'unique_percentage') return (100 * ((present ?? total) - counted)) / (present ?? total);
  if (isAmong(PERCENTAGE_TESTS, type)) return (100 * counted) / total;
  return isAmong(ROW_TESTS, type) ? counted : (value ?? null);
}

function limitsOf({ threshold }: MonitorSpec, band: Band | null): Pick<Reading, 'min' | 'max'> {
  const tightest = (pick: typeof Math.min, limits: (number | null | undefined)[]) => {
    const given = limits.filter((limit) => limit != null);
    return given.length > 0 ? pick(...given) : null;
  };
  return { min: tightest(Math.max, [threshold?.min, band?.min]), max: tightest(Math.min, [threshold?.max, band?.max]) };
}

function expectation(type: TestType, { min, max }: Pick<Reading, 'min' | 'max'>): string {
  if (min !== null && max !== null) return `${amount(type, min)} to ${amount(type, max)}`;
  return min === null ? `at most ${amount(type, max ?? 0)}` : `at least ${amount(type, min)}`;
}

/** `band` is null for a monitor that is still learning, and for one that never does. */
export function judge(spec: MonitorSpec, tally: Tally, band: Band | null): Reading {
  const { test_type: type } = spec;
  const { total, counted, lowest = null, unreadable } = tally;
  const value = measuredValue(type, tally);
  const { groups: _none, ...empty } = { ...blank('no_data', ''), totalCount: type === 'custom_sql' ? null : total };
  if (unreadable) return { ...empty, status: 'error', message: `${unreadable} of the values are not numbers` };
  if (value === null || (type === 'volume' && total === 0 && !band))
    return { ...empty, value, message: total === 0 ? 'There are no rows to check' : 'Every value is null' };
  if (!Number.isFinite(value) || !Number.isFinite(lowest ?? 0))
    return { ...empty, status: 'error', message: 'The result is not a finite number' };

  const counts = { ...empty, value, lowest, failedCount: counted ?? null };
  if (isAmong(ROW_TESTS, type)) {
    const message = `The value is ${BREAKS[type]} in ${figure(value)} of ${figure(total)} ${total === 1 ? 'row' : 'rows'}`;
    return { ...counts, status: value > 0 ? 'failed' : 'passed', message };
  }
  const limits = limitsOf(spec, band);
  const isOutside = (lowest ?? value) < (limits.min ?? -Infinity) || value > (limits.max ?? Infinity);
  const status = isOutside ? 'failed' : isLearned(spec) && !band ? 'learning' : 'passed';
  const measured = `${QUANTITIES[type]} is ${lowest === null ? '' : `${amount(type, lowest)} to `}${amount(type, value)}`;
  const against =
    status === 'learning'
      ? 'what is usual is still being learned'
      : `${band ? 'usual' : 'allowed'} is ${expectation(type, limits)}`;
  return { ...counts, ...limits, status, message: `${measured}; ${against}` };
}

export const nameOfGroup = ({ group, label }: Pick<GroupReading, 'group' | 'label'>): string =>
  label ?? (group === '' ? '(empty)' : (group ?? '(null)'));

/** The worst group decides. A monitor without groups has one reading. */
export function judgeGroups({ test_type, grouping }: MonitorSpec, readings: GroupReading[]): Outcome {
  const rankOf = ({ status }: Reading) => STATUSES.indexOf(status);
  const groups = readings.toSorted((a, b) => rankOf(a) - rankOf(b) || compareText(nameOfGroup(a), nameOfGroup(b)));
  const [worst] = groups;
  if (!worst) return { ...blank('no_data', 'There are no rows to check'), totalCount: 0 };
  if (!grouping) {
    const { group: _group, label: _label, ...reading } = worst;
    return { ...reading, groups: [] };
  }
  const sumOf = (field: 'failedCount' | 'totalCount' | 'value') =>
    groups.some((group) => group[field] !== null) ? groups.reduce((sum, group) => sum + (group[field] ?? 0), 0) : null;
  const others = groups.filter((group) => group !== worst && group.status === worst.status).map(nameOfGroup);
  const message =
    worst.status === 'passed'
      ? `Every group of ${grouping.column} passes`
      : `Where ${grouping.column} is ${nameOfGroup(worst)}: ${worst.message}${others.length > 0 ? `. Likewise for ${listed(others)}` : ''}`;
  return {
    ...blank(worst.status, message),
    groups,
    value: isAmong(ROW_TESTS, test_type) || test_type === 'volume' ? sumOf('value') : null,
    failedCount: sumOf('failedCount'),
    totalCount: sumOf('totalCount'),
  };
}
