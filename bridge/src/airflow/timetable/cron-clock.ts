import { HOUR, type Instant } from '../../support/time.ts';
import { type Cron, parseCron } from './cron-expression.ts';
import { type Direction, findMatch } from './cron-search.ts';
import type { CronSchedule } from './schedule.ts';
import { fromWallTime, offsetAt, toWallTime } from './time-zone.ts';

/** Longer than any clock change. */
const CHANGE_MARGIN_MS = 3 * HOUR;

/** One cron expression in one zone, stepping as Airflow does. A tick that does not exist is an infinity. */
export class CronClock {
  private readonly cron: Cron;
  private readonly timeZone: string;
  /** Across a clock change, Airflow keeps either the time between ticks or the time on the wall. */
  private readonly keepsElapsedTime: boolean;

  constructor(expression: string, { timeZone, rules }: Pick<CronSchedule, 'timeZone' | 'rules'>) {
    this.cron = parseCron(expression, rules === '2.7');
    this.timeZone = timeZone;
    const { hours, minutes } = this.cron;
    this.keepsElapsedTime = rules === '2.7' ? hours.length * minutes.length > 1 : hours.length === 24;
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
  tickAfter(at: Instant): Instant {
    if (!Number.isFinite(at) || this.isPlainTick(at)) return this.next(at);
    let tick = this.tickWellBefore(at);
    if (!Number.isFinite(tick) || !this.changesClocks(tick, at)) return this.next(at);
    while (tick <= at) tick = this.next(tick);
    return tick;
  }

  tickAtOrBefore(at: Instant): Instant {
    // Two ticks back, since a change before the last tick can have moved it.
    let tick = this.tickWellBefore(this.tickWellBefore(at));
    if (!Number.isFinite(tick) || !this.changesClocks(tick, at)) return this.previous(Math.floor(at) + 1);
    for (let next = this.next(tick); next <= at; next = this.next(tick)) tick = next;
    return tick;
  }

  private step(from: Instant, direction: Direction): Instant {
    if (!Number.isFinite(from)) return from;
    const offset = offsetAt(from, this.timeZone);
    const match = findMatch(this.cron, from + offset, direction);
    return this.keepsElapsedTime || !Number.isFinite(match) ? match - offset : fromWallTime(match, this.timeZone);
  }

  private isPlainTick(at: Instant): boolean {
    const wall = toWallTime(at, this.timeZone);
    return findMatch(this.cron, wall - 1, 1) === wall && fromWallTime(wall, this.timeZone) === at;
  }

  private tickWellBefore(at: Instant): Instant {
    if (!Number.isFinite(at)) return at;
    const match = findMatch(this.cron, toWallTime(at, this.timeZone) - CHANGE_MARGIN_MS, -1);
    return Number.isFinite(match) ? fromWallTime(match, this.timeZone) : match;
  }

  private changesClocks(from: Instant, to: Instant): boolean {
    return offsetAt(from - CHANGE_MARGIN_MS, this.timeZone) !== offsetAt(to + CHANGE_MARGIN_MS, this.timeZone);
  }
}
