// Since when each DAG has been expected to run. Airflow does not record that, so we note it as we see it change.
import { hash } from 'node:crypto';
import type { Dag } from '../../airflow/model.ts';
import type { Schedule } from '../../airflow/timetable/schedule.ts';
import { HOUR, type Instant } from '../../support/time.ts';
import type { Snapshot } from '../../sync/snapshot.ts';

/** DAGs vanish for some minutes when parsing is slow, and still owe their runs. */
const BRIEF_ABSENCE_MS = HOUR;

export interface ScheduleWatch {
  schedule: string;
  /** When it was first seen, unpaused or given this schedule; null while it is paused. */
  since: Instant | null;
  /** `since` ends a pause or another schedule, and is not just when we first looked. */
  isResumed?: true;
  absentSince?: Instant;
}

export const scheduleWatches = (snapshot: Snapshot) => snapshot.table<ScheduleWatch>('schedule_watch');

/** A start date that is computed moves with every parse, and an upgrade of Airflow changes `rules`. */
function digestOf({ startAt: _start, rules: _rules, ...schedule }: Schedule): string {
  return hash('sha1', JSON.stringify(schedule)).slice(0, 12);
}

export function nextWatch(
  before: ScheduleWatch | undefined,
  dag: Pick<Dag, 'isActive' | 'isPaused'>,
  schedule: Schedule | undefined,
  lastScheduledAt: Instant | undefined,
  now: Instant,
): ScheduleWatch | undefined {
  if (!dag.isActive || !schedule) return before && { absentSince: now, ...before };
  const digest = digestOf(schedule);
  if (dag.isPaused) return { schedule: digest, since: null };
  // A scheduled run shows that the DAG was on back then, so one that stopped before Watcher came is found at once.
  if (!before) return { schedule: digest, since: Math.min(now, lastScheduledAt ?? now) };
  const isUnbroken = before.schedule === digest && now - (before.absentSince ?? now) <= BRIEF_ABSENCE_MS;
  const { absentSince: _, ...present } = before;
  return isUnbroken && before.since !== null ? present : { schedule: digest, since: now, isResumed: true };
}
