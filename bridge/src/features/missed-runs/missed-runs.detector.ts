import type { Schedule } from '../../airflow/timetable/schedule.ts';
import { formatInstant, type Instant, MINUTE } from '../../support/time.ts';
import type { Finding } from '../common/finding.ts';
import type { Detector } from '../common/finding-board.ts';
import type { Services } from '../common/services.ts';
import { timeText } from '../common/wording.ts';
import { createDagChecker } from '../forecasts/check-each.ts';
import { trackDagChanges } from '../forecasts/dag-changes.ts';
import type { LiveSource } from '../forecasts/live-source.ts';
import { readPastDueTimes } from './missed-runs.queries.ts';
import { judgeSchedule, MAX_COUNTED, type MissedRuns } from './missed-runs.rules.ts';
import { nextWatch, scheduleWatches } from './schedule-watch.ts';

const UNREADABLE: Schedule = { kind: 'custom', timetable: 'unreadable', timeZone: 'UTC' };

export interface MissedRunsOfDag extends MissedRuns {
  dagId: string;
  finding: Finding;
}

export interface MissedRunsDetector extends Detector {
  readonly missed: ReadonlyMap<string, MissedRunsOfDag>;
}

function summaryOf(dagId: string, { dueAt, count, basis, isHeld }: MissedRuns, timeZone: string): string {
  const time = timeText(dueAt, timeZone);
  if (isHeld) return `${dagId} is held by max_active_runs: the run due at ${time} waits for an earlier one to end.`;
  if (basis === 'cadence') return `${dagId} has stopped: by its usual cadence it would have run by ${time}.`;
  if (count === 1) return `${dagId} never started the run due at ${time}.`;
  return `${dagId} has missed ${count}${count === MAX_COUNTED ? ' or more' : ''} runs, the first due at ${time}.`;
}

/** Facts: `due_at`, `missed_count`, `basis` (timetable, airflow or cadence) and `held_by_max_active_runs`. */
function toFinding(dagId: string, missed: MissedRuns, timeZone: string): Finding {
  return {
    key: `missed_run ${dagId}`,
    kind: 'missed_run',
    severity: missed.isHeld ? 'info' : 'warning',
    dagId,
    since: missed.dueAt,
    summary: summaryOf(dagId, missed, timeZone),
    facts: {
      due_at: formatInstant(missed.dueAt),
      missed_count: missed.count,
      basis: missed.basis,
      held_by_max_active_runs: missed.isHeld,
    },
  };
}

export function createMissedRunsDetector(services: Services, source: LiveSource): MissedRunsDetector {
  const { snapshot, store, sync, config, logger } = services;
  const graceMs = config.deadlines.missedRunGraceMinutes * MINUTE;
  const watches = scheduleWatches(snapshot);
  const takeChanged = trackDagChanges(snapshot, source);
  const checkEach = createDagChecker(logger, 'schedule');
  const missed = new Map<string, MissedRunsOfDag>();
  const recheckAt = new Map<string, Instant>();

  async function check(dagId: string, asOf: Instant): Promise<void> {
    const dag = snapshot.dags.get(dagId);
    const parsed = snapshot.parsedDags.get(dagId);
    const schedule = parsed && (parsed.structure?.schedule ?? UNREADABLE);
    const latest = source.latestRunsOf(dagId);
    const watch = dag && nextWatch(watches.get(dagId), dag, schedule, latest.scheduled?.dueAt, asOf);
    if (sync.isLeader && watch) watches.set(dagId, watch);
    else if (sync.isLeader) watches.delete(dagId);

    recheckAt.delete(dagId);
    if (!dag?.isActive || !schedule || !watch || watch.since === null) return void missed.delete(dagId);
    // Airflow 3 gives backfills a limit of their own.
    const active = source.unfinishedRunsOf(dagId).filter(({ run }) => schedule.rules || run.runType !== 'backfill');
    const pastDueTimes = () => readPastDueTimes(store, dagId);
    const subject = { dag, schedule, latest, activeRunCount: active.length, since: watch.since, pastDueTimes };
    const verdict = await judgeSchedule(subject, graceMs, asOf);
    if (verdict.validUntil < Infinity) recheckAt.set(dagId, verdict.validUntil);
    if (!verdict.missed) return void missed.delete(dagId);
    missed.set(dagId, { dagId, ...verdict.missed, finding: toFinding(dagId, verdict.missed, schedule.timeZone) });
  }

  return {
    name: 'missed runs',
    missed,
    async detect(now) {
      const { syncedAt, historyCompleteSince } = sync.freshness(now);
      if (syncedAt === null || historyCompleteSince > -Infinity) return [];
      const due = takeChanged();
      for (const [dagId, at] of recheckAt) if (at <= syncedAt) due.add(dagId);

      const watchVersion = watches.version;
      for (const dagId of await checkEach(due, (id) => check(id, syncedAt))) recheckAt.set(dagId, now + MINUTE);
      if (watches.version !== watchVersion) await snapshot.save();
      return [...missed.values()].map(({ finding }) => finding);
    },
  };
}
