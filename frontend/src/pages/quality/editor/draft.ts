// The editor's state, and the way from a monitor to it and from it to a request.
import type { Writes } from '../../../api/types.ts';
import { type Asset, type Monitor, type Period, periodOf, TESTS } from '../words.ts';

type Body = Writes['post']['/data/monitors']['body'];
type Scalar = string | number | boolean | null;

export interface AssetChoice {
  type: Asset['type'];
  id: number;
}

export function draftOf(monitor?: Monitor, datasetId?: number) {
  const { asset, frequency, threshold, row_creation: rows, grouping, custom_alerts } = monitor ?? {};
  const tableId = asset?.dataset_id ?? datasetId;
  const text = (value?: Scalar) => String(value ?? '');
  return {
    name: text(monitor?.name),
    description: text(monitor?.description),
    type: monitor?.test_type ?? 'not_null',
    target: (tableId ? { type: 'dataset', id: tableId } : asset) as AssetChoice | undefined,
    columnId: text(asset?.type === 'property' ? asset.id : null),
    value: text(threshold?.value),
    values: threshold?.values?.join('\n') ?? '',
    min: text(threshold?.min),
    max: text(threshold?.max),
    isLearned: threshold?.auto_threshold ?? false,
    sql: text(monitor?.custom_sql),
    rowMode: rows?.filter_mode ?? 'all_records',
    timeColumnId: text(rows?.metric_column_id),
    expression: text(rows?.sql_expression),
    isTrained: rows?.enable_smart_training ?? true,
    lookback: text(monitor?.lookback_period),
    groupColumnId: text(grouping?.group_by.id),
    groups: (grouping?.groups ?? []) as Scalar[],
    labelColumnId: text(grouping?.group_mapping?.mapping_column_id),
    keyColumn: text(grouping?.group_mapping?.group_by_field_name),
    when: (frequency ? periodOf(frequency.frequency) : (monitor?.mode ?? 'after_run')) as Period | Monitor['mode'],
    hour: text(frequency?.time_of_day ?? 6),
    timezone: frequency?.timezone ?? Intl.DateTimeFormat().resolvedOptions().timeZone,
    weekday: text(frequency?.day_of_week ?? 1),
    dayOfMonth: text(frequency?.day_of_month ?? 1),
    level: monitor?.incident_level ?? 'warning',
    dimension: monitor?.dimension ?? ('' as const),
    notify: monitor?.notify ?? false,
    email: custom_alerts?.email.join(', ') ?? '',
    slack: custom_alerts?.slack.join(', ') ?? '',
    teams: custom_alerts?.teams_webhook.join(', ') ?? '',
  };
}

export type Draft = ReturnType<typeof draftOf>;
type TextKey = { [Key in keyof Draft]: Draft[Key] extends string ? Key : never }[keyof Draft];

export interface Form {
  draft: Draft;
  change(changes: Partial<Draft>): void;
  /** Ties a field to a text of the draft. */
  bind(key: TextKey): { value: string; onChange(event: { target: { value: string } }): void };
}

export const learns = ({ type, isLearned }: Draft): boolean =>
  TESTS[type].threshold === 'learned' || (TESTS[type].threshold === 'range' && isLearned);

/** Whether Watcher writes its query, which can then be filtered and grouped. */
export const readsRows = ({ type }: Draft): boolean => !TESTS[type].isPassive && type !== 'custom_sql';

const numberOf = (text: string): number | null => (text.trim() === '' ? null : Number(text));
const itemsOf = (text: string, separator: RegExp): string[] => text.split(separator).filter((item) => item !== '');

function thresholdOf({ type, value, values, min, max, isLearned }: Draft): Body['threshold'] {
  const kind = TESTS[type].threshold;
  if (kind === 'range') return { min: numberOf(min), max: numberOf(max), auto_threshold: isLearned };
  return kind === 'value' ? { value } : kind === 'values' ? { values: itemsOf(values, /\r?\n/) } : null;
}

function scheduleOf({ type, when, hour, timezone, weekday, dayOfMonth }: Draft): Pick<Body, 'mode' | 'frequency'> {
  if (TESTS[type].isPassive) return { mode: 'scheduled' };
  if (when === 'after_run' || when === 'on_demand' || when === 'scheduled') return { mode: when };
  const frequency = {
    frequency: when,
    ...(!when.startsWith('Hour') && { time_of_day: Number(hour), timezone: timezone.trim() }),
    ...(when === 'Week1' && { day_of_week: Number(weekday) }),
    ...(when === 'Month1' && { day_of_month: Number(dayOfMonth) }),
  };
  return { mode: 'scheduled', frequency };
}

function rowsOf(draft: Draft): Pick<Body, 'row_creation' | 'lookback_period' | 'grouping'> {
  const { rowMode, groupColumnId, groups, labelColumnId, keyColumn } = draft;
  const group_mapping = labelColumnId
    ? { mapping_column_id: Number(labelColumnId), group_by_field_name: keyColumn }
    : null;
  const isFiltered = rowMode !== 'all_records';
  return {
    row_creation: {
      filter_mode: rowMode,
      ...(rowMode === 'timestamp' && { metric_column_id: numberOf(draft.timeColumnId) }),
      ...(rowMode === 'sql_expression' && { sql_expression: draft.expression }),
      enable_smart_training: isFiltered && learns(draft) && draft.isTrained,
    },
    lookback_period: isFiltered ? numberOf(draft.lookback) : null,
    grouping: groupColumnId
      ? { group_by: { type: 'property', id: Number(groupColumnId) }, groups, group_mapping }
      : null,
  };
}

export function bodyOf(draft: Draft, target: AssetChoice): Body {
  const { type, columnId } = draft;
  const isOnColumn = columnId !== '' && (typeof TESTS[type].on === 'string' || type === 'custom_sql');
  const listed = (text: string) => itemsOf(text, /[\s,]+/);
  return {
    name: draft.name,
    description: draft.description || null,
    asset: isOnColumn ? { type: 'property', id: Number(columnId) } : { type: target.type, id: target.id },
    test_type: type,
    threshold: thresholdOf(draft),
    custom_sql: type === 'custom_sql' ? draft.sql : null,
    ...scheduleOf(draft),
    ...(readsRows(draft) && rowsOf(draft)),
    incident_level: draft.level,
    dimension: draft.dimension || null,
    notify: draft.notify,
    custom_alerts: { email: listed(draft.email), slack: listed(draft.slack), teams_webhook: listed(draft.teams) },
  };
}
