import type { Dag } from '../../airflow/model.ts';
import { dueTimesBetween, firstDueAfter, hasTimeSchedule, logicalDateOf } from '../../airflow/timetable/due-times.ts';
import type { Schedule } from '../../airflow/timetable/schedule.ts';
import { type Instant, MINUTE } from '../../support/time.ts';
import type { LatestRuns } from '../../sync/latest-runs.ts';

export const MAX_COUNTED = 1000;
const MIN_GAPS = 5;
/** With this many gaps, the longest is taken for an outage rather than a weekend. */
const GAPS_TO_SPARE_ONE = 20;

export interface ScheduledDag {
  dag: Pick<Dag, 'nextRunDueAt' | 'maxActiveRuns'>;
  schedule: Schedule;
  latest: LatestRuns;
  activeRunCount: number;
  /** Nothing was owed before this. */
  since: Instant;
  /** The due times of its latest scheduled runs, the latest first. Asked for only when nothing else tells. */
  pastDueTimes(): Promise<Instant[]>;
}

export interface MissedRuns {
  /** Of the first run that is missing. */
  dueAt: Instant;
  /** At most `MAX_COUNTED`. */
  count: number;
  basis: 'timetable' | 'airflow' | 'cadence';
  isHeld: boolean;
}

export interface Verdict {
  missed: MissedRuns | null;
  /** When the verdict changes, if the DAG does not. */
  validUntil: Instant;
}

type Owed = Pick<MissedRuns, 'dueAt' | 'basis'>;

function owedByTimetable({ schedule, latest, since }: ScheduledDag): Instant | null {
  const { scheduled, byLogicalDate: newest } = latest;
  // Airflow 2 carries on from a backfill as it does from a scheduled run.
  const backfilledAt = newest?.runType === 'backfill' && schedule.rules ? newest.dueAt : -Infinity;
  const lastAt = Math.max(scheduled?.dueAt ?? -Infinity, backfilledAt);
  const next = firstDueAfter(schedule, Number.isFinite(lastAt) ? lastAt : null, since);
  if (next === null) return null;
  if (schedule.kind === 'once') return scheduled ? null : Math.max(next, since);
  const [dueAt = null] =
    next >= since ? [next] : dueTimesBetween(schedule, since - 1, Infinity, { anchor: next, limit: 1 });
  // A logical date has one run, so one that was triggered by hand stands in for the scheduled one.
  const isTaken =
    dueAt !== null && newest?.runType !== 'scheduled' && newest?.logicalAt === logicalDateOf(schedule, dueAt);
  return isTaken ? firstDueAfter(schedule, dueAt, since) : dueAt;
}

/** The longest wait between two runs that is still usual. Null with too little history. */
function learnCadence(dueTimes: readonly Instant[]): number | null {
  const gaps = dueTimes.slice(1).map((dueAt, index) => (dueTimes[index] ?? dueAt) - dueAt);
  if (gaps.length < MIN_GAPS) return null;
  return gaps.sort((a, b) => b - a)[gaps.length >= GAPS_TO_SPARE_ONE ? 1 : 0] || null;
}

async function findOwed(subject: ScheduledDag): Promise<Owed | null> {
  const { dag, schedule, latest, since } = subject;
  if (hasTimeSchedule(schedule)) {
    const dueAt = owedByTimetable(subject);
    return dueAt === null ? null : { dueAt, basis: 'timetable' };
  }
  if (schedule.kind !== 'custom') return null;
  const lastAt = latest.scheduled?.dueAt;
  if (dag.nextRunDueAt !== null && dag.nextRunDueAt > (lastAt ?? -Infinity)) {
    return { dueAt: Math.max(dag.nextRunDueAt, since), basis: 'airflow' };
  }
  const cadence = lastAt === undefined ? null : learnCadence(await subject.pastDueTimes());
  if (cadence === null) return null;
  const dueAt = Math.max(lastAt ?? since, since) + cadence;
  return dueAt > (schedule.endAt ?? Infinity) ? null : { dueAt, basis: 'cadence' };
}

export async function judgeSchedule(subject: ScheduledDag, graceMs: number, now: Instant): Promise<Verdict> {
  const owed = await findOwed(subject);
  if (!owed) return { missed: null, validUntil: Infinity };

  const { dag, schedule, latest, activeRunCount } = subject;
  const limit = dag.maxActiveRuns ?? Infinity;
  const isHeld = activeRunCount > 0 && activeRunCount >= limit;
  // The run that has just ended may have been holding this one back.
  const wasHeld = !isHeld && activeRunCount + 1 >= limit;
  const overdueAt = Math.max(owed.dueAt, (wasHeld && latest.finished?.endAt) || owed.dueAt) + graceMs;
  if (now < overdueAt) return { missed: null, validUntil: overdueAt };

  const later = dueTimesBetween(schedule, owed.dueAt, now - graceMs, { anchor: owed.dueAt, limit: MAX_COUNTED - 1 });
  const count = later.length + 1;
  const nextAt = count < MAX_COUNTED ? firstDueAfter(schedule, later.at(-1) ?? owed.dueAt, now) : null;
  return { missed: { ...owed, count, isHeld }, validUntil: Math.max((nextAt ?? Infinity) + graceMs, now + MINUTE) };
}
