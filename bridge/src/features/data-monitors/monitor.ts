import { hash } from 'node:crypto';
import type { FILTER_MODES } from '../../config/monitor-fields.ts';
import { isAmong, LEARNED_TESTS, type MODES, type MonitorFields, type Scalar } from '../../config/monitor-fields.ts';
import type { Recipient } from '../../config/settings/rules.ts';
import type { Instant } from '../../support/time.ts';
import type { Write } from '../data-sources/catalog/changes.store.ts';
import type { Place } from '../data-sources/catalog/places.ts';
import type { SourceError } from '../data-sources/source-error.ts';

/** The worst first. `no_data` is an empty table, window or group, of which nothing can be said. */
export const STATUSES = ['failed', 'error', 'no_data', 'learning', 'passed'] as const;
export type Status = (typeof STATUSES)[number];

export const TRIGGERS = ['schedule', 'after_run', 'manual', 'retry', 'change'] as const;
export type Trigger = (typeof TRIGGERS)[number];

export interface Grouping {
  column: string;
  /** Empty for every value. */
  groups: (Scalar | null)[];
  /** `labels` is a column; `keyColumn` holds the raw values in that column's table. */
  mapping?: { labels: Place; keyColumn: string };
}

/** Tables and columns go by name, so a monitor outlives their being dropped and made again. */
export interface MonitorSpec extends Omit<MonitorFields, 'mode' | 'custom_alerts'> {
  mode: (typeof MODES)[number];
  place: Place;
  rows: { mode: (typeof FILTER_MODES)[number]; column?: string; expression?: string; isTrained: boolean };
  grouping: Grouping | null;
  /** Each has a `channelId`, and a masked `target` where that is a secret. */
  recipients: Recipient[];
}

/** What was measured, and the range that it was held against. */
export interface Reading {
  status: Status;
  value: number | null;
  /** For the tests that measure both ends: `value` is then the highest. */
  lowest: number | null;
  failedCount: number | null;
  totalCount: number | null;
  min: number | null;
  max: number | null;
  message: string;
}

export interface GroupReading extends Reading {
  group: string | null;
  label: string | null;
}

export interface Outcome extends Reading {
  groups: GroupReading[];
  sql?: { text: string; values: string[] };
  /** Rows before this were left out. */
  windowStart?: Instant;
  /** Why it is an `error`. */
  fault?: SourceError['fault'];
  /** For a schema change: when the newest was seen. */
  eventAt?: Instant;
}

export interface CheckResult extends Outcome {
  checkedAt: Instant;
  trigger: Trigger;
  durationMs: number;
  hasOwnSql: boolean;
}

/** What is wrong with a monitor. A failure lasts until a check passes, since a check that cannot run mends nothing. */
export interface Trouble {
  status: 'failed' | 'error' | 'no_data';
  since: Instant;
  /** When it was saved. The first of several troubles leads their incident. */
  noticedAt: Instant;
  message: string;
  groups: Pick<GroupReading, 'group' | 'label'>[];
  write: Write | null;
}

/** Towards the score: 1 passing, 0 failing, null unknown. */
export type Standing = 0 | 1 | null;

export interface MonitorState {
  last: (Reading & Pick<CheckResult, 'checkedAt' | 'fault'>) | null;
  trouble: Trouble | null;
  /** The oldest first. */
  recent: [at: Instant, status: Status, value: number | null][];
  /** The UTC days that ended with another standing than the day before. */
  standings: [day: number, Standing][];
  /** The schedule, and the writers' runs, are dealt with up to these times. */
  scheduledThrough: Instant;
  runsThrough: Instant;
  /** Of the source's tables at the last check. */
  catalogStamp?: number;
  /** When a check last saw the rows. */
  readAt?: Instant;
  /** For the freshness of a table whose rows have no time. */
  size?: { rows: number; since: Instant };
}

export interface Monitor {
  id: number;
  stamp: number;
  isDeclared: boolean;
  spec: MonitorSpec;
  state: MonitorState;
  createdAt: Instant;
  updatedAt: Instant;
}

export const blank = (status: Status, message: string): Outcome => ({
  ...{ status, message, groups: [] },
  ...{ value: null, lowest: null, failedCount: null, totalCount: null, min: null, max: null },
});

export const isLearned = ({ test_type, threshold }: MonitorSpec): boolean =>
  isAmong(LEARNED_TESTS, test_type) || threshold?.auto_threshold === true;

/** An admin wrote part of its SQL, which may name any team's tables. */
export const hasOwnSql = ({ custom_sql, rows }: Pick<MonitorSpec, 'custom_sql' | 'rows'>): boolean =>
  Boolean(custom_sql) || rows.mode === 'sql_expression';

/** Changes with what is measured, after which earlier values say nothing about later ones. */
export function measureOf(spec: MonitorSpec): string {
  const { place, test_type, rows, grouping, custom_sql, lookback_period, frequency } = spec;
  const period = rows.mode === 'all_records' ? null : (lookback_period ?? frequency?.frequency);
  return hash('sha1', JSON.stringify([place, test_type, rows, grouping?.column, custom_sql, period])).slice(0, 10);
}
