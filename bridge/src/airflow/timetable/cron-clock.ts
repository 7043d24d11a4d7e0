import { HOUR, type Instant } from '../../support/time.ts';
import { type Cron, parseCron } from './cron-expression.ts';
import { type Direction, findMatch } from './cron-search.ts';
import type { CronSchedule } from './schedule.ts';
import { fromWallTime, offsetAt, toWallTime, type WallTime } from './time-zone.ts';
import { NEVER, NOT_YET } from './timeline.ts';

/** Longer than any clock change. */
const CHANGE_MARGIN_MS = 3 * HOUR;

/** Across a clock change, Airflow keeps either the time between ticks or the time on the wall. */
function keepsElapsedTime({ hours, minutes }: Cron, rules: CronSchedule['rules']): boolean {
  return rules === '2.7' ? hours.length * minutes.length > 1 : hours.length === 24;
}

/** The ticks of a cron schedule, stepping as Airflow does. A tick that does not exist is an infinity. */
export class CronClock {
  /** The tick at or after the start date, and when its run is due. */
  readonly firstTick: Instant;
  readonly firstDue: Instant;
  private readonly crons: Cron[];
  private readonly timeZone: string;

  constructor(private readonly schedule: CronSchedule) {
    this.crons = schedule.expressions.map((expression) => parseCron(expression, schedule.rules === '2.7'));
    this.timeZone = schedule.timeZone;
    this.firstTick = this.alignForward(schedule.startAt ?? NOT_YET);
    this.firstDue = this.dueOf(this.firstTick);
  }

  dueOf(tick: Instant): Instant {
    return this.schedule.dataInterval ? this.next(tick) : tick;
  }

  next(from: Instant): Instant {
    return this.step(from, 1);
  }

  previous(from: Instant): Instant {
    return this.step(from, -1);
  }

  alignForward(at: Instant): Instant {
    const next = this.next(at);
    return this.previous(next) === at ? at : next;
  }

  alignBack(at: Instant): Instant {
    const previous = this.previous(at);
    return this.next(previous) === at ? at : previous;
  }

  /**
   * The first tick after any instant. Airflow only ever steps from one tick to the next, and near a clock change a
   * step from anywhere else lands differently, so there the steps are replayed from a tick before the change.
   */
  tickAfter(at: Instant, known?: Instant): Instant {
    const tick = this.replayUpTo(at, this.tickWellBefore(at), known);
    return tick === null ? this.next(at) : this.following(tick);
  }

  tickAtOrBefore(at: Instant, known?: Instant): Instant {
    // Two ticks back, since a change before the last tick can have moved it.
    const tick = this.replayUpTo(at, this.tickWellBefore(this.tickWellBefore(at)), known);
    return tick ?? this.previous(Math.floor(at) + 1);
  }

  /** The last tick up to `at`, stepping from `start` or a later `known` tick. Null when no clock change is near. */
  private replayUpTo(at: Instant, start: Instant, known: Instant | undefined): Instant | null {
    if (!Number.isFinite(start) || !this.changesClocks(start, at)) return null;
    let tick = known !== undefined && known > start && known <= at && this.isPlainTick(known) ? known : start;
    for (let next = this.following(tick); next <= at; next = this.following(tick)) tick = next;
    return tick;
  }

  /**
   * A data interval starts where the last one ended, aligned again. When clocks go back, that can send Airflow 2 to a
   * run it has already made, and it stalls; the run after is still owed.
   */
  private following(tick: Instant): Instant {
    const due = this.next(this.schedule.dataInterval ? this.alignBack(tick) : tick);
    return due > tick ? due : this.next(tick);
  }

  private step(from: Instant, direction: Direction): Instant {
    if (!Number.isFinite(from)) return from;
    const offset = offsetAt(from, this.timeZone);
    let nearest = direction * NEVER;
    for (const cron of this.crons) {
      const match = findMatch(cron, from + offset, direction);
      const tick = keepsElapsedTime(cron, this.schedule.rules) ? match - offset : this.instantOf(match);
      nearest = direction === 1 ? Math.min(nearest, tick) : Math.max(nearest, tick);
    }
    return nearest;
  }

  private instantOf(match: WallTime): Instant {
    return Number.isFinite(match) ? fromWallTime(match, this.timeZone) : match;
  }

  private isPlainTick(at: Instant): boolean {
    const wall = toWallTime(at, this.timeZone);
    return this.crons.some((cron) => findMatch(cron, wall - 1, 1) === wall) && this.instantOf(wall) === at;
  }

  private tickWellBefore(at: Instant): Instant {
    if (!Number.isFinite(at)) return at;
    const wall = toWallTime(at, this.timeZone) - CHANGE_MARGIN_MS;
    return this.instantOf(this.crons.reduce((latest, cron) => Math.max(latest, findMatch(cron, wall, -1)), NOT_YET));
  }

  private changesClocks(from: Instant, to: Instant): boolean {
    return offsetAt(from - CHANGE_MARGIN_MS, this.timeZone) !== offsetAt(to + CHANGE_MARGIN_MS, this.timeZone);
  }
}

const clocks = new WeakMap<CronSchedule, CronClock>();

/** Kept for as long as the schedule is, which must therefore not be changed. */
export function clockOf(schedule: CronSchedule): CronClock {
  let clock = clocks.get(schedule);
  if (!clock) {
    clock = new CronClock(schedule);
    clocks.set(schedule, clock);
  }
  return clock;
}
