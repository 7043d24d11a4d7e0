import { hasTimeSchedule, lastDueAtOrBefore, logicalDateOf } from '../../airflow/timetable/due-times.ts';
import type { Store } from '../../store/store.ts';
import type { Instant } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import { activeStructureOf } from '../dags/task-graph.rules.ts';
import { type DatedRun, type Slot, slotsBetween } from './schedule-slots.ts';

/** Enough to see two weekends of a DAG that runs every working hour. */
const RUNS_FOR_CADENCE = 200;
const MAX_SLOTS = 20_000;

export type SlotRun = DatedRun & { runId: string; state: string };

export interface Gaps {
  /** The earliest first. `run` is null where there is none, or else failed or unfinished. */
  gaps: Slot<SlotRun>[];
  /** How many intervals were looked at. */
  intervalCount: number;
  /** Later than asked for when Watcher's history does not reach that far back. */
  from: Instant;
  /** The window held too many intervals, and only the earliest were looked at. */
  isTruncated: boolean;
}

export function readPastDueTimes(store: Store, dagId: string): Promise<Instant[]> {
  return store
    .reader('runs')
    .where({ dag_id: dagId, run_type: 'scheduled' })
    .orderBy('logical_at', 'desc')
    .limit(RUNS_FOR_CADENCE)
    .pluck('due_at');
}

/**
 * The intervals of a DAG's present schedule, due after `since` and up to `until`, that have no successful run. Null for
 * a DAG without a timetable that we can follow. The caller checks the scope.
 */
export async function listScheduleGaps(
  { store, snapshot, sync, clock }: Services,
  dagId: string,
  since: Instant,
  until: Instant,
): Promise<Gaps | null> {
  const schedule = activeStructureOf(snapshot, dagId)?.schedule;
  if (!schedule || !hasTimeSchedule(schedule)) return null;
  const now = clock();
  const to = Math.min(until, now);
  const from = Math.max(since, sync.context.retentionStart(), Math.min(to, sync.freshness(now).historyCompleteSince));
  const firstLogicalAt = logicalDateOf(schedule, lastDueAtOrBefore(schedule, from) ?? from);

  const ofDag = () =>
    store
      .reader('runs')
      .where({ dag_id: dagId })
      .select('run_id as runId', 'run_type as runType', 'state', 'logical_at as logicalAt', 'due_at as dueAt');
  const [before, inside]: [SlotRun[], SlotRun[]] = await Promise.all([
    ofDag()
      .where({ run_type: 'scheduled' })
      .where('logical_at', '<', firstLogicalAt)
      .orderBy('logical_at', 'desc')
      .limit(1),
    ofDag()
      .whereBetween('logical_at', [firstLogicalAt, to])
      .orderBy('logical_at')
      .limit(2 * MAX_SLOTS),
  ]);
  const slots = slotsBetween(schedule, [...before, ...inside], from, to, MAX_SLOTS);
  return {
    gaps: slots.filter(({ run }) => run?.state !== 'success'),
    intervalCount: slots.length,
    from,
    isTruncated: slots.length === MAX_SLOTS,
  };
}
