// When a DAG is meant to run, as plain data.
import type { Instant } from '../../support/time.ts';
import { parseCron } from './cron-expression.ts';
import { findMatch } from './cron-search.ts';
import { checkTimeZone } from './time-zone.ts';

/** Python's `relativedelta`: plural fields are added, singular ones replace. */
export interface CalendarDelta {
  years?: number;
  months?: number;
  days?: number;
  hours?: number;
  minutes?: number;
  seconds?: number;
  month?: number;
  day?: number;
  hour?: number;
  minute?: number;
  second?: number;
  /** The day, 0 for Monday, and which one of them: 1 is the next, -1 the previous. */
  weekday?: [day: number, nth?: number];
}

/** Seconds, or a step on the calendar. */
export type Delta = number | CalendarDelta;

interface Common {
  /** An IANA name, or a fixed offset such as `+05:30`. */
  timeZone: string;
  startAt?: Instant;
  endAt?: Instant;
  catchUp?: true;
  /** Whose arithmetic applies: `2.7`, `2.8`, or `2` for 2.9 to 2.11. Absent for Airflow 3. */
  rules?: '2.7' | '2.8' | '2';
  /** Datasets start runs too, beside the times. */
  orDatasets?: true;
}

interface Repeating extends Common {
  /** A run covers the time between two ticks and is due at the second. Otherwise it is due at its own tick. */
  dataInterval?: true;
  /** How far a trigger timetable puts the logical date before the due time. */
  lookBack?: Delta;
}

export interface CronSchedule extends Repeating {
  kind: 'cron';
  /** Several for a multi-cron timetable. */
  expressions: string[];
  /** With no start date, how many seconds old a tick may be and still become the first run; `true` for any age. */
  runImmediately?: true | number;
}

export interface IntervalSchedule extends Repeating {
  kind: 'interval';
  every: Delta;
}

export interface EventsSchedule extends Common {
  kind: 'events';
  /** In ascending order. */
  times: Instant[];
}

export interface OnceSchedule extends Common {
  kind: 'once';
}

export interface UntimedSchedule extends Common {
  kind: 'none' | 'dataset' | 'continuous';
}

/** A timetable whose times only Airflow can work out. */
export interface CustomSchedule extends Common {
  kind: 'custom';
  timetable: string;
}

export type TimeSchedule = CronSchedule | IntervalSchedule | EventsSchedule | OnceSchedule;
export type Schedule = TimeSchedule | UntimedSchedule | CustomSchedule;

export function hasTimeSchedule(schedule: Schedule): schedule is TimeSchedule {
  const { kind } = schedule;
  return kind === 'cron' || kind === 'interval' || kind === 'events' || kind === 'once';
}

/** A schedule that is due at every tick of the expression. Throws an error that names what is wrong with either. */
export function cronSchedule(expression: string, timeZone: string): CronSchedule {
  if (!Number.isFinite(findMatch(parseCron(expression), Date.UTC(2020, 0), 1))) {
    throw new Error(`Invalid cron expression "${expression}": no date matches it`);
  }
  checkTimeZone(timeZone);
  return { kind: 'cron', expressions: [expression], timeZone };
}
