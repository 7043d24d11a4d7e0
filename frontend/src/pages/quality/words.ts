import type { Data } from '../../api/types.ts';
import { formatMinutes, UNKNOWN } from '../../support/format.ts';
import type { Tone } from '../../theme/tokens.ts';

export type Monitor = Data<'/data/monitors'>['monitors'][number];
export type MonitorDetail = Data<'/data/monitors/{monitor_id}'>;
export type Asset = Data<'/data/assets'>['assets'][number];
export type Change = Data<'/data/schema-changes'>['changes'][number];
export type TestType = Monitor['test_type'];

interface Test {
  label: string;
  /** What it is put on: a column of these kinds, or an asset of these types. */
  on: 'column' | 'numbers' | 'times' | Asset['type'][];
  threshold?: 'value' | 'values' | 'range' | 'learned';
  /** It sends no query of its own. */
  isPassive?: boolean;
}

const drift = (label: string): Test => ({ label, on: ['dataset', 'collection', 'source'], isPassive: true });

export const TESTS: Record<TestType, Test> = {
  not_null: { label: 'No nulls', on: 'column' },
  is_unique: { label: 'No repeats', on: 'column' },
  is_email: { label: 'Email addresses', on: 'column' },
  is_uuid: { label: 'UUIDs', on: 'column' },
  is_past_date: { label: 'In the past', on: 'times' },
  is_future_date: { label: 'In the future', on: 'times' },
  value_is: { label: 'One value', on: 'column', threshold: 'value' },
  value_in: { label: 'Allowed values', on: 'column', threshold: 'values' },
  regex_match: { label: 'Matches a pattern', on: 'column', threshold: 'value' },
  range: { label: 'Values in a range', on: 'numbers', threshold: 'range' },
  string_length: { label: 'Length of text', on: 'column', threshold: 'range' },
  null_percentage: { label: 'Share of nulls', on: 'column', threshold: 'range' },
  unique_percentage: { label: 'Share of distinct values', on: 'column', threshold: 'range' },
  zero_percentage: { label: 'Share of zeros', on: 'numbers', threshold: 'range' },
  negative_percentage: { label: 'Share of negatives', on: 'numbers', threshold: 'range' },
  avg: { label: 'Average', on: 'numbers', threshold: 'range' },
  min: { label: 'Lowest value', on: 'numbers', threshold: 'range' },
  max: { label: 'Highest value', on: 'numbers', threshold: 'range' },
  sum: { label: 'Sum', on: 'numbers', threshold: 'range' },
  cardinality: { label: 'Number of distinct values', on: 'column', threshold: 'learned' },
  volume: { label: 'Number of rows', on: ['dataset'], threshold: 'learned' },
  freshness: { label: 'Freshness', on: ['dataset'], threshold: 'learned' },
  custom_sql: { label: 'Custom SQL', on: ['dataset', 'collection', 'source'], threshold: 'range' },
  schema_drift: drift('Any schema change'),
  table_addition: { ...drift('Table added'), on: ['collection', 'source'] },
  table_deletion: drift('Table dropped'),
  column_addition: drift('Column added'),
  column_deletion: drift('Column dropped'),
  column_type_change: drift('Column type changed'),
  job_failure: { label: 'DAG failed', on: ['data_job'], isPassive: true },
};

export const PERIODS = {
  Hour1: 'Every hour',
  Hour3: 'Every 3 hours',
  Hour6: 'Every 6 hours',
  Hour12: 'Every 12 hours',
  Day1: 'Daily',
  Week1: 'Weekly',
  Month1: 'Monthly',
};
export type Period = keyof typeof PERIODS;

const UNITS: Record<string, string> = { H: 'Hour', D: 'Day', W: 'Week', M: 'Month' };

/** `3H` as `Hour3`. */
export const periodOf = (spelling: string): Period =>
  spelling.replace(/^(\d+)(\w)$/, (_all, count, unit) => UNITS[unit] + count) as Period;

export const WEEKDAYS = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday'];

export const formatHour = (hour: number): string => `${String(hour).padStart(2, '0')}:00`;

export function describeSchedule({ mode, frequency }: Pick<Monitor, 'mode' | 'frequency'>): string {
  if (mode === 'after_run') return 'After each load';
  if (!frequency) return mode === 'on_demand' ? 'On demand' : 'Continuously';
  const { time_of_day, timezone, day_of_week, day_of_month } = frequency;
  const day = day_of_week != null ? ` on ${WEEKDAYS[day_of_week]}` : day_of_month ? ` on day ${day_of_month}` : '';
  const time = time_of_day == null ? '' : ` at ${formatHour(time_of_day)} ${timezone}`;
  return PERIODS[periodOf(frequency.frequency)] + day + time;
}

export function formatValue(type: TestType, value: number | null): string {
  if (value === null) return UNKNOWN;
  if (type === 'freshness') return formatMinutes(value);
  const digits = Math.abs(value) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 2 };
  return value.toLocaleString('en-US', digits) + (type.endsWith('_percentage') ? '%' : '');
}

export function formatLimits(type: TestType, { min, max }: { min: number | null; max: number | null }): string {
  if (min === null) return max === null ? UNKNOWN : `At most ${formatValue(type, max)}`;
  return max === null ? `At least ${formatValue(type, min)}` : `${formatValue(type, min)} to ${formatValue(type, max)}`;
}

export function toneOfScore(score: number | null): Tone {
  if (score === null) return 'gray';
  return score < 80 ? 'red' : score < 95 ? 'amber' : 'green';
}

export const listOfNames = (names: string[]): string =>
  names.length > 3 ? `${names.slice(0, 3).join(', ')} and ${names.length - 3} more` : names.join(', ');
