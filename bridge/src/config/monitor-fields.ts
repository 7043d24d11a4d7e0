// The fields of a data monitor that the API and watcher.yaml share. They differ only in how they name tables and columns.
import { z } from 'zod';
import { label, webUrl } from './settings/channels.ts';

export const ROW_TESTS = [
  'not_null',
  'is_unique',
  'is_email',
  'is_uuid',
  'is_past_date',
  'is_future_date',
  'value_is',
  'regex_match',
  'value_in',
] as const;
export const PERCENTAGE_TESTS = [
  'null_percentage',
  'unique_percentage',
  'zero_percentage',
  'negative_percentage',
] as const;
export const RANGE_TESTS = ['avg', 'min', 'max', 'sum', 'range', 'string_length', 'custom_sql'] as const;
export const LEARNED_TESTS = ['cardinality', 'freshness', 'volume'] as const;
export const DRIFT_TESTS = [
  'schema_drift',
  'table_addition',
  'table_deletion',
  'column_addition',
  'column_deletion',
  'column_type_change',
] as const;
export const TEST_TYPES = [
  ...ROW_TESTS,
  ...PERCENTAGE_TESTS,
  ...RANGE_TESTS,
  ...LEARNED_TESTS,
  ...DRIFT_TESTS,
  'job_failure',
] as const;
export type TestType = (typeof TEST_TYPES)[number];

export const ASSET_TYPES = ['source', 'collection', 'dataset', 'property', 'data_job'] as const;
export type AssetType = (typeof ASSET_TYPES)[number];

export const MODES = ['scheduled', 'on_demand', 'after_run'] as const;
export const INCIDENT_LEVELS = ['info', 'warning', 'critical'] as const;
export const DIMENSIONS = ['accuracy', 'completeness', 'uniqueness', 'validity', 'timeliness', 'consistency'] as const;
export const FILTER_MODES = ['all_records', 'timestamp', 'sql_expression'] as const;
export const FREQUENCIES = ['Hour1', 'Hour3', 'Hour6', 'Hour12', 'Day1', 'Week1', 'Month1'] as const;
const SHORT_FREQUENCIES = ['1H', '3H', '6H', '12H', '1D', '1W', '1M'] as const;
export const MAX_GROUPS = 100;

export const isAmong = <T extends string>(names: readonly T[], name: string): name is T => names.includes(name as T);

/** The long spelling. */
export const periodOf = ({ frequency }: Frequency): (typeof FREQUENCIES)[number] =>
  isAmong(FREQUENCIES, frequency) ? frequency : (FREQUENCIES[SHORT_FREQUENCIES.indexOf(frequency)] ?? 'Day1');

function isTimeZone(timeZone: string): boolean {
  try {
    return /^[a-z]/i.test(new Intl.DateTimeFormat('en', { timeZone }).resolvedOptions().timeZone);
  } catch {
    return false;
  }
}

/** No database takes a NUL or half a surrogate pair. */
export const plainText = (max: number) =>
  z
    .string()
    .max(max)
    .refine((text) => !/[\0\p{Cs}]/u.test(text), 'expected text without a NUL or a broken character');

const scalar = z.union([plainText(1000), z.number(), z.boolean()]);
export type Scalar = z.output<typeof scalar>;

export const groupValues = z.array(scalar.nullable()).max(MAX_GROUPS);

const frequency = z.strictObject({
  frequency: z.enum([...FREQUENCIES, ...SHORT_FREQUENCIES]),
  time_of_day: z.int().min(0).max(23).nullish().describe('The hour; for `Day1`, `Week1` and `Month1`'),
  timezone: z.string().max(100).refine(isTimeZone, 'expected a time zone such as Europe/Berlin').nullish(),
  day_of_week: z.int().min(0).max(6).nullish().describe('0 is Sunday; for `Week1`'),
  day_of_month: z.int().min(1).max(31).nullish().describe("Past a month's end means its last day; for `Month1`"),
});
export type Frequency = z.output<typeof frequency>;

const threshold = z.strictObject({
  value: scalar.nullish().describe('For `value_is` and `regex_match`'),
  values: z.array(scalar).max(1000).nullish().describe('For `value_in`'),
  min: z.number().nullish(),
  max: z.number().nullish(),
  auto_threshold: z.boolean().nullish().describe('Learn the range from history'),
});
export type Threshold = z.output<typeof threshold>;

const upTo20 = <Item extends z.ZodType>(item: Item) => z.array(item).max(20).nullish();

const customAlerts = z.strictObject({
  email: upTo20(z.email({ pattern: z.regexes.html5Email, error: 'expected an email address' }).max(320)),
  slack: upTo20(label(4000)).describe('Channels for the bot, or webhook URLs'),
  teams_webhook: upTo20(webUrl),
});
export type CustomAlerts = z.output<typeof customAlerts>;

export const rowFilterFields = {
  filter_mode: z.enum(FILTER_MODES),
  sql_expression: plainText(4000).nullish().describe('The time at which a row was made, or a condition on rows'),
  enable_smart_training: z.boolean().nullish().describe("Learn from the table's past at once"),
};

export const monitorFields = {
  name: label(100),
  description: plainText(1000).nullish(),
  test_type: z.enum(TEST_TYPES),
  mode: z.enum(MODES).nullish().describe('`scheduled` with a frequency, otherwise `on_demand`, unless given'),
  frequency: frequency.nullish(),
  threshold: threshold.nullish(),
  lookback_period: z.int().min(1).max(36_500).nullish().describe('Days of rows to check, where rows have a time'),
  custom_sql: plainText(20_000).nullish().describe('One read-only statement'),
  dimension: z.enum(DIMENSIONS).nullish(),
  incident_level: z.enum(INCIDENT_LEVELS),
  notify: z.boolean().describe('Whether `custom_alerts` are told'),
  custom_alerts: customAlerts.nullish(),
};

export type MonitorFields = z.output<z.ZodObject<typeof monitorFields>>;
