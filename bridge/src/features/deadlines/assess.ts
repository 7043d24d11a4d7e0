// From a deadline's ledger and the forecasts to its status.
import { HOUR, type Instant, MINUTE, SECOND } from '../../support/time.ts';
import type { ForecastSource } from '../forecasts/forecast-source.ts';
import { forecastRun, outlookFor } from '../forecasts/forecaster.ts';
import { blocked, type Outlook, soonerOf, unknown } from '../forecasts/outlook.ts';
import type { Deadline, DeadlineStatus, Upcoming } from './deadline.ts';
import type { Ledger } from './ledger.ts';
import type { Occurrence } from './occurrences.ts';
import { isAtRisk } from './risk.rules.ts';

/** A run that is further off than this is at risk only if its input has failed. */
const HORIZON_MS = 12 * HOUR;
const BUSY_RECHECK_MS = 30 * SECOND;
const QUIET_RECHECK_MS = 15 * MINUTE;
const MAX_FORECASTS = 20;

export interface Assessment {
  upcoming: Upcoming;
  overdueCount: number;
  /** When to look again, if neither the DAG nor those upstream change. */
  recheckAt: Instant;
}

export function withStatus(deadline: Deadline, status: DeadlineStatus, reason: string | null): Upcoming {
  return { deadline, status, reason, deadlineAt: null, runId: null, expectedFinish: null, waitingOn: null };
}

async function outlookOf(
  source: ForecastSource,
  deadline: Deadline,
  { run, dueAt }: Occurrence,
  now: Instant,
): Promise<Outlook> {
  const { dagId, taskId, rule } = deadline;
  const ask = async (runId: string | null): Promise<Outlook> => {
    const forecast = await forecastRun(source, dagId, runId, now, { dueAt: dueAt ?? undefined });
    return forecast ? outlookFor(forecast, taskId) : unknown('its run has just ended');
  };
  if (run && !run.isUnfinished) return blocked('its run failed');
  const outlook = await ask(run?.runId ?? null);
  if (!run || rule.kind !== 'fresh' || outlook.status !== 'blocked') return outlook;
  // Any run can keep data fresh, so the next may do what this one cannot.
  const next = await ask(null);
  return next.finish ? soonerOf(outlook, next) : outlook;
}

function describe(deadline: Deadline, status: DeadlineStatus, occurrence: Occurrence, outlook?: Outlook): Upcoming {
  return {
    deadline,
    status,
    deadlineAt: occurrence.deadlineAt,
    runId: occurrence.run?.runId ?? null,
    expectedFinish: outlook?.finish ?? null,
    reason: outlook && outlook.status !== 'expected' ? outlook.reason : null,
    waitingOn: outlook?.waitingOn ?? null,
  };
}

async function assessPending(
  source: ForecastSource,
  deadline: Deadline,
  occurrence: Occurrence,
  before: Upcoming | undefined,
  now: Instant,
): Promise<Upcoming> {
  const { run, dueAt, deadlineAt } = occurrence;
  const isFarOff = run === null && (dueAt ?? deadlineAt) - now > HORIZON_MS;
  if (isFarOff && source.upstreamLinksOf(deadline.dagId).length === 0) return describe(deadline, 'idle', occurrence);

  const outlook = await outlookOf(source, deadline, occurrence, now);
  if (isFarOff && outlook.status !== 'blocked') return describe(deadline, 'idle', occurrence);
  const wasAtRisk = before?.status === 'at_risk' && before.deadlineAt === deadlineAt;
  const status = isAtRisk(outlook, deadlineAt, wasAtRisk) ? 'at_risk' : outlook.finish ? 'on_track' : 'unknown';
  return describe(deadline, status, occurrence, outlook);
}

function recheckTimeOf(
  source: ForecastSource,
  { dagId }: Deadline,
  { overdue, pending }: Ledger,
  now: Instant,
): Instant {
  const next = pending[0];
  const hasUpstream = source.upstreamLinksOf(dagId).length > 0;
  const isBusy =
    overdue.length > 0 ||
    (next !== undefined && (next.run !== null || (next.dueAt ?? Infinity) <= now)) ||
    (next !== undefined && (hasUpstream || next.dueAt === null) && next.deadlineAt - now < HORIZON_MS);
  const times = [next?.deadlineAt, next?.dueAt].filter((at): at is Instant => typeof at === 'number' && at > now);
  return Math.min(now + (isBusy ? BUSY_RECHECK_MS : QUIET_RECHECK_MS), ...times);
}

export async function assess(
  source: ForecastSource,
  deadline: Deadline,
  ledger: Ledger,
  before: Upcoming | undefined,
  now: Instant,
): Promise<Assessment> {
  const assessed = (upcoming: Upcoming): Assessment => ({
    upcoming,
    overdueCount: ledger.overdue.length,
    recheckAt: recheckTimeOf(source, deadline, ledger, now),
  });

  const [overdue] = ledger.overdue;
  if (overdue) {
    const outlook = await outlookOf(source, deadline, overdue, now);
    const missed = describe(deadline, 'missed', overdue, outlook);
    const state = overdue.run ? 'its run is still going' : 'no run has started';
    return assessed({ ...missed, reason: outlook.status === 'blocked' ? outlook.reason : state });
  }

  let first: Upcoming | undefined;
  for (const occurrence of ledger.pending.slice(0, deadline.rule.kind === 'within' ? MAX_FORECASTS : 1)) {
    const upcoming = await assessPending(source, deadline, occurrence, before, now);
    if (upcoming.status === 'at_risk') return assessed(upcoming);
    first ??= upcoming;
  }
  return assessed(first ?? withStatus(deadline, 'idle', null));
}
