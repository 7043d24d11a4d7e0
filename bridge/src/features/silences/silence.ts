import { cronSchedule, dueTimesBetween, lastDueAtOrBefore } from '../../airflow/timetable/due-times.ts';
import type { Selector } from '../../config/settings/rules.ts';
import { DAY, type Instant, MINUTE } from '../../support/time.ts';
import type { Snapshot } from '../../sync/snapshot.ts';
import { type Author, reachOf } from '../alert-rules/authors.ts';
import { compileSelector, selectsAll } from '../alert-rules/selector.ts';
import type { Finding } from '../common/finding.ts';

/** Long enough to find the next 29th of February. */
const LOOK_AHEAD_MS = 3000 * DAY;

export interface Recurrence {
  cron: string;
  timeZone: string;
  durationMinutes: number;
}

/** A time in which some alerts are recorded but not sent. With a recurrence it is a maintenance window. */
export interface Silence {
  id: string;
  source: 'api' | 'config';
  /** A silence's comment, or a window's name. */
  label: string;
  selector: Selector;
  ruleId: string | null;
  startsAt: Instant;
  endsAt: Instant | null;
  recurrence: Recurrence | null;
  author: Author;
}

export interface Span {
  startsAt: Instant;
  endsAt: Instant;
}

/** The window that is open, or else the next. Throws for an expression or a zone that cannot be read. */
export function windowAt({ cron, timeZone, durationMinutes }: Recurrence, now: Instant): Span | null {
  const schedule = cronSchedule(cron, timeZone);
  const lengthMs = durationMinutes * MINUTE;
  const last = lastDueAtOrBefore(schedule, now);
  const startsAt =
    last !== null && now < last + lengthMs
      ? last
      : dueTimesBetween(schedule, now, now + LOOK_AHEAD_MS, { limit: 1 })[0];
  return startsAt === undefined ? null : { startsAt, endsAt: startsAt + lengthMs };
}

export function spanOf({ recurrence, startsAt, endsAt }: Silence, now: Instant): Span | null {
  return recurrence ? windowAt(recurrence, now) : { startsAt, endsAt: endsAt ?? startsAt };
}

export type Silenced = Pick<Finding, 'dagId' | 'audience'> & { ruleId: string | null };

/** Returns until when an alert is silenced, or null. */
export function silencesAt(
  silences: Silence[],
  snapshot: Pick<Snapshot, 'dags'>,
  now: Instant,
): (alert: Silenced) => Instant | null {
  const active = silences.flatMap((silence) => {
    const span = spanOf(silence, now);
    if (!span || now < span.startsAt || now >= span.endsAt) return [];
    const reach = reachOf(silence.author);
    const selects = compileSelector(silence.selector, snapshot);
    const covers = (dagId: string) => reach.has(dagId) && selects(dagId);
    const coversAll = reach.isAll && selectsAll(silence.selector);
    const matches = ({ ruleId, dagId, audience }: Silenced) => {
      const dagIds = dagId !== null ? [dagId] : Array.isArray(audience) ? audience : [];
      return (silence.ruleId ?? ruleId) === ruleId && (coversAll || (dagIds.length > 0 && dagIds.every(covers)));
    };
    return [{ endsAt: span.endsAt, matches }];
  });
  active.sort((a, b) => b.endsAt - a.endsAt);
  return (alert) => active.find(({ matches }) => matches(alert))?.endsAt ?? null;
}
