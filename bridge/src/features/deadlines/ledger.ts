// Sets a deadline's occurrences against the runs and against what is on record.
import type { Schedule } from '../../airflow/timetable/schedule.ts';
import { DAY, type Instant, MINUTE } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import type { LiveSource } from '../forecasts/live-source.ts';
import type { Deadline } from './deadline.ts';
import { type Delivery, readDeliveries } from './deliveries.ts';
import {
  type FreshnessStart,
  freshnessOccurrences,
  type Occurrence,
  perRunOccurrences,
  timeOfDayOccurrences,
  windowsOf,
} from './occurrences.ts';
import { type OutcomeRow, readOutcomes, readOutcomesSince, type Settled } from './outcomes.store.ts';

/** The longest downtime of the bridge whose misses are made up for. */
export const MAX_CATCH_UP_MS = 35 * DAY;
/** For runs that reach the store a while after they ended. */
const OVERLAP_MS = 10 * MINUTE;

export interface ArmedDeadline {
  deadline: Deadline;
  schedule: Schedule;
  /** When Watcher first saw the deadline. */
  armedAt: Instant;
  /** Since when the DAG has been unpaused, on this schedule. */
  runningSince: Instant;
  /** The DAG has been unpaused, or given another schedule, since the deadline was set. */
  wasResumed: boolean;
}

export interface Ledger {
  /** Past their time and still owed, the earliest first. */
  overdue: Occurrence[];
  /** Not yet met and not yet late, the earliest first. */
  pending: Occurrence[];
  settled: Settled[];
}

/** The occurrences from about `from` on, through the next ones. The earliest first. */
export async function readOccurrences(
  { store }: Services,
  source: LiveSource,
  { deadline, schedule }: Pick<ArmedDeadline, 'deadline' | 'schedule'>,
  { from, now }: { from: Instant; now: Instant },
  freshnessStartOf: (runs: Delivery[]) => FreshnessStart,
): Promise<{ occurrences: Occurrence[]; runs: Delivery[] }> {
  const { rule, dagId } = deadline;
  const anchor = source.latestRunsOf(dagId).scheduled?.dueAt;
  const windows = rule.kind === 'by' ? windowsOf(rule, schedule, anchor, from, now) : [];
  const readFrom = rule.kind === 'by' ? Math.min(from, windows[0]?.opensAt ?? from) : from - rule.minutes * MINUTE;
  const { runs, wholeSince } = await readDeliveries(store, deadline, source.unfinishedRunsOf(dagId), readFrom);

  const period = { schedule, runs, from: wholeSince, now };
  if (rule.kind === 'by') {
    const covered = windows.filter(({ opensAt }) => opensAt >= wholeSince);
    return { runs, occurrences: timeOfDayOccurrences(covered, period) };
  }
  if (rule.kind === 'within') return { runs, occurrences: perRunOccurrences(rule.minutes, period) };
  return { runs, occurrences: freshnessOccurrences(rule.minutes, period, freshnessStartOf(runs)) };
}

/** Nothing is owed from before the deadline existed or while the DAG was paused, but a run that is late right now is late. */
function isOwed({ deadlineAt, dueAt, run, landedAt }: Occurrence, armed: ArmedDeadline): boolean {
  const { deadline, armedAt, runningSince } = armed;
  const owedFrom = deadline.rule.kind === 'within' ? (dueAt ?? deadlineAt) : deadlineAt;
  if (deadlineAt >= Math.floor(armedAt) && owedFrom >= Math.floor(runningSince)) return true;
  // A run that was queued after its deadline is catching up, or was cleared.
  const isUnderWay = run?.isUnfinished === true && landedAt === null && (run.queuedAt ?? run.dueAt) < deadlineAt;
  return isUnderWay && !armed.wasResumed;
}

function freshnessStartOf(
  armed: ArmedDeadline,
  last: OutcomeRow | undefined,
  runs: Delivery[],
  from: Instant,
  dagLandedAt: Instant | null,
): FreshnessStart {
  const { deadline, armedAt, runningSince } = armed;
  const allowance = deadline.rule.kind === 'fresh' ? deadline.rule.minutes * MINUTE : 0;
  const recordedAt = last ? (last.landed_at ?? last.deadline_at - allowance) : null;
  const known = [recordedAt, dagLandedAt, ...runs.map((run) => run.landedAt)];
  const earlier = known.filter(
    (at): at is Instant => at !== null && (at === recordedAt || at <= Math.max(armedAt, from - allowance)),
  );
  return {
    landedAt: earlier.length > 0 ? Math.floor(Math.max(...earlier)) : armedAt,
    armedAt,
    resumedAt: armed.wasResumed ? runningSince : -Infinity,
  };
}

/** `asOf` is when Airflow was last read: what is due later cannot be called missed yet. */
export async function readLedger(
  services: Services,
  source: LiveSource,
  armed: ArmedDeadline,
  asOf: Instant,
): Promise<Ledger> {
  const { store, sync } = services;
  const { deadline, armedAt } = armed;
  const [last] = await readOutcomesSince(store, deadline.id, 0, 1);
  const settledUntil = last ? Math.min(last.recorded_at, last.deadline_at) : armedAt;
  const from = Math.max(settledUntil - OVERLAP_MS, asOf - MAX_CATCH_UP_MS, sync.context.retentionStart());
  const succeededAt = source.latestRunsOf(deadline.dagId).succeeded?.endAt ?? null;
  const { occurrences, runs } = await readOccurrences(services, source, armed, { from, now: asOf }, (read) =>
    freshnessStartOf(armed, last, read, from, succeededAt),
  );
  const recorded =
    last &&
    (await readOutcomes(
      store,
      deadline.id,
      occurrences.map(({ occasion }) => occasion),
    ));

  const ledger: Ledger = { overdue: [], pending: [], settled: [] };
  for (const occurrence of occurrences) {
    const outcome = recorded?.get(occurrence.occasion);
    // What has landed stays landed, even if the run is cleared later.
    if (outcome ? outcome.landed_at !== null : !isOwed(occurrence, armed)) continue;
    const hasLanded = occurrence.landedAt !== null;
    const hasPassed = occurrence.deadlineAt <= asOf;
    if (hasLanded || (hasPassed && !outcome)) ledger.settled.push({ deadline, occurrence, wasRecorded: !!outcome });
    if (!hasLanded) (hasPassed ? ledger.overdue : ledger.pending).push(occurrence);
  }

  // A miss stands while its run is still going, or until a later run makes up for it.
  const isMadeUpFor = ({ dueAt, deadlineAt }: Occurrence): boolean =>
    runs.some(
      (run) =>
        run.landedAt !== null &&
        run.runType !== 'backfill' &&
        (dueAt === null ? run.landedAt > deadlineAt : run.dueAt > dueAt),
    );
  const latest = ledger.overdue.at(-1);
  ledger.overdue = ledger.overdue.filter(
    (occurrence) =>
      (deadline.rule.kind === 'within' && occurrence.run?.isUnfinished) ||
      (occurrence === latest && !isMadeUpFor(occurrence)),
  );
  return ledger;
}
