// Which fields of a data monitor go together.
import type { z } from 'zod';
import {
  type AssetType,
  DRIFT_TESTS,
  type Frequency,
  isAmong,
  LEARNED_TESTS,
  type MODES,
  type MonitorFields,
  PERCENTAGE_TESTS,
  periodOf,
  RANGE_TESTS,
  type rowFilterFields,
  type TestType,
} from './monitor-fields.ts';

type Problem = [path: string[], message: string];

export interface MonitorOutline extends MonitorFields {
  assetType: AssetType;
  row_creation?: z.output<z.ZodObject<typeof rowFilterFields>> | null;
  /** The field of `row_creation` that names its column, and whether it is given. */
  timeColumn: [field: string, isGiven: boolean];
  isGrouped: boolean;
}

/** These watch what Watcher already knows, and send no query of their own. */
export const isPassive = (type: TestType): boolean => type === 'job_failure' || isAmong(DRIFT_TESTS, type);

export const modeOf = (fields: Pick<MonitorFields, 'mode' | 'frequency' | 'test_type'>): (typeof MODES)[number] =>
  fields.mode ?? (fields.frequency || isPassive(fields.test_type) ? 'scheduled' : 'on_demand');

export function assetTypesOf(type: TestType): AssetType[] {
  if (type === 'job_failure') return ['data_job'];
  if (type === 'freshness' || type === 'volume') return ['dataset'];
  if (type === 'custom_sql') return ['dataset', 'property', 'collection', 'source'];
  if (type === 'table_addition') return ['collection', 'source'];
  return isAmong(DRIFT_TESTS, type) ? ['dataset', 'collection', 'source'] : ['property'];
}

const givenIn = (fields: object): string[] =>
  Object.entries(fields).flatMap(([name, value]) => (value == null ? [] : name));

function* frequencyProblems(frequency: Frequency): Generator<Problem> {
  const period = periodOf(frequency);
  const needed = [
    ...(period.startsWith('Hour') ? [] : ['time_of_day', 'timezone']),
    ...(period === 'Week1' ? ['day_of_week'] : period === 'Month1' ? ['day_of_month'] : []),
  ];
  const given = givenIn(frequency).filter((name) => name !== 'frequency');
  for (const name of needed) if (!given.includes(name)) yield [['frequency', name], `${period} needs ${name}`];
  for (const name of given) if (!needed.includes(name)) yield [['frequency', name], `${period} takes no ${name}`];
}

function* rangeProblems({ test_type: type, threshold }: MonitorFields): Generator<Problem> {
  const { min, max, auto_threshold } = threshold ?? {};
  if (min == null && max == null && !auto_threshold)
    yield [['threshold'], `${type} needs a min or a max, or auto_threshold`];
  if (min != null && max != null && min >= max) yield [['threshold', 'min'], 'min must be less than max'];
  for (const [name, bound] of Object.entries({ min, max })) {
    if (bound == null) continue;
    if (isAmong(PERCENTAGE_TESTS, type) && (bound < 0 || bound > 100))
      yield [['threshold', name], 'a percentage is from 0 to 100'];
    if (type === 'string_length' && !(Number.isSafeInteger(bound) && bound >= 0))
      yield [['threshold', name], 'a length is a whole number, 0 or more'];
  }
}

function thresholdFieldsOf(type: TestType): string[] {
  if (type === 'value_is' || type === 'regex_match') return ['value'];
  if (type === 'value_in') return ['values'];
  if (isAmong(PERCENTAGE_TESTS, type) || isAmong(RANGE_TESTS, type)) return ['min', 'max', 'auto_threshold'];
  return [];
}

function* thresholdProblems(monitor: MonitorFields): Generator<Problem> {
  const { test_type: type } = monitor;
  const threshold = monitor.threshold ?? {};
  const allowed = thresholdFieldsOf(type);
  const isLearned = isAmong(LEARNED_TESTS, type);
  for (const name of givenIn(threshold)) {
    if (allowed.includes(name) || (name === 'auto_threshold' && threshold.auto_threshold === isLearned)) continue;
    const cause = isLearned ? 'learns its threshold from history' : `takes ${allowed.join(', ') || 'no threshold'}`;
    yield [['threshold', name], `${type} ${cause}`];
  }
  if (allowed.includes('min')) yield* rangeProblems(monitor);
  if (type === 'value_is' && threshold.value == null) yield [['threshold', 'value'], 'value_is needs a value'];
  if (type === 'regex_match' && (typeof threshold.value !== 'string' || threshold.value === ''))
    yield [['threshold', 'value'], 'regex_match needs a pattern as its value'];
  if (type === 'value_in' && !threshold.values?.length)
    yield [['threshold', 'values'], 'value_in needs at least one value'];
}

function* rowProblems({ row_creation, timeColumn, isGrouped, test_type: type }: MonitorOutline): Generator<Problem> {
  const { filter_mode: mode = 'all_records', sql_expression, enable_smart_training } = row_creation ?? {};
  const fields = [
    [...timeColumn, 'timestamp'],
    ['sql_expression', Boolean(sql_expression?.trim()), 'sql_expression'],
  ] as const;
  for (const [name, isGiven, owner] of fields) {
    if (isGiven !== (mode === owner))
      yield [['row_creation', name], `filter_mode ${mode} ${isGiven ? 'takes no' : 'needs'} ${name}`];
  }
  if (enable_smart_training && mode === 'all_records')
    yield [['row_creation', 'enable_smart_training'], 'smart training needs to know when each row was made'];
  if (!isPassive(type) && type !== 'custom_sql') return;
  if (mode !== 'all_records') yield [['row_creation'], `${type} takes no row filter`];
  if (isGrouped) yield [['grouping'], `${type} cannot be grouped`];
}

function* problemsOf(monitor: MonitorOutline): Generator<Problem> {
  const { test_type: type, frequency, custom_sql, assetType } = monitor;
  const mode = modeOf(monitor);
  const assetTypes = assetTypesOf(type);
  if (!assetTypes.includes(assetType))
    yield [['test_type'], `${type} is for a ${assetTypes.join(' or ')}, not a ${assetType}`];
  if (mode === 'on_demand' && isPassive(type)) yield [['mode'], `${type} cannot be on demand`];
  if (mode === 'after_run' && (assetType === 'source' || assetType === 'collection'))
    yield [['mode'], 'after_run needs a table, whose writers it follows'];
  if (mode === 'scheduled' && !frequency && !isPassive(type))
    yield [['frequency'], 'a scheduled monitor needs a frequency'];
  if (mode !== 'scheduled' && frequency) yield [['frequency'], `${mode} takes no frequency`];
  if (frequency) yield* frequencyProblems(frequency);
  if (Boolean(custom_sql?.trim()) !== (type === 'custom_sql'))
    yield [['custom_sql'], type === 'custom_sql' ? 'custom_sql needs a statement' : `${type} takes no custom_sql`];
  yield* thresholdProblems(monitor);
  yield* rowProblems(monitor);
}

export function refineMonitor(monitor: MonitorOutline, context: z.RefinementCtx): void {
  for (const [path, message] of problemsOf(monitor)) context.addIssue({ code: 'custom', path, message });
}
