import { DAY, type Instant, SECOND } from '../../support/time.ts';
import { parseCron } from '../timetable/cron-expression.ts';
import { isEven, nominalLength } from '../timetable/delta.ts';
import type { CalendarDelta, Delta, Schedule } from '../timetable/schedule.ts';
import { checkTimeZone } from '../timetable/time-zone.ts';
import {
  type Fields,
  fieldsOf,
  flagOf,
  isFields,
  numberOf,
  textOf,
  textsOf,
  unwrap,
  withoutUndefined,
} from './encoded-values.ts';
import type { SerializedTask } from './parse-tasks.ts';

type Base = Pick<Schedule, 'timeZone' | 'startAt' | 'endAt' | 'catchUp' | 'rules' | 'orDatasets'>;

const DELTA_FIELD = /^(years|months?|days?|hours?|minutes?|seconds?|weekday)$/;

/** A fixed offset is stored as its seconds. */
function timeZoneOf(value: unknown): string | undefined {
  const seconds = numberOf(value);
  if (seconds === undefined) return textOf(value);
  const size = new Date(Math.abs(seconds) * SECOND).toISOString().slice(11, 19).replace(/:00$/, '');
  return `${seconds < 0 ? '-' : '+'}${size}`;
}

function deltaOf(value: unknown): Delta {
  const delta = unwrap(value);
  if (typeof delta === 'number') return delta;
  if (!isFields(delta) || !Object.keys(delta).every((key) => DELTA_FIELD.test(key))) throw new Error('unknown delta');
  return delta as CalendarDelta;
}

function cronOf(base: Base, fields: Fields, dataInterval?: true): Schedule {
  const expressions = textsOf(fields.expressions ?? [fields.expression]);
  const timeZone = timeZoneOf(fields.timezone) ?? base.timeZone;
  if (expressions.length === 0) throw new Error('no expression');
  for (const expression of expressions) parseCron(expression, base.rules === '2.7');
  checkTimeZone(timeZone);
  const runImmediately = flagOf(fields.run_immediately) ?? numberOf(fields.run_immediately);
  const lookBack = deltaOf(fields.interval ?? 0) || undefined;
  return { kind: 'cron', ...base, timeZone, expressions, dataInterval, lookBack, runImmediately };
}

function intervalOf(base: Base, fields: Fields, dataInterval?: true): Schedule {
  const every = deltaOf(fields.delta);
  if (isEven(every) && nominalLength(every) <= 0) throw new Error('the interval is not positive');
  return { kind: 'interval', ...base, every, dataInterval, lookBack: deltaOf(fields.interval ?? 0) || undefined };
}

function eventsOf(base: Base, fields: Fields): Schedule {
  const times = textsOf(fields.event_dates).map((text) => {
    const [, microseconds = '0'] = /\.\d{3}(\d{3})/.exec(text) ?? [];
    return Date.parse(/(Z|[+-]\d\d:\d\d)$/.test(text) ? text : `${text}Z`) + Number(microseconds) / 1000;
  });
  if (times.some(Number.isNaN)) throw new Error('unreadable event date');
  return { kind: 'events', ...base, times: times.sort((a, b) => a - b) };
}

function builtInOf(base: Base, className: string, fields: Fields): Schedule | null {
  switch (className) {
    case 'NullTimetable':
    case 'PartitionedAtRuntime':
      return { kind: 'none', ...base };
    case 'OnceTimetable':
      return { kind: 'once', ...base };
    case 'ContinuousTimetable':
      return { kind: 'continuous', ...base };
    case 'DatasetTriggeredTimetable':
    case 'AssetTriggeredTimetable':
    case 'PartitionedAssetTimetable':
      return { kind: 'dataset', ...base };
    case 'DatasetOrTimeSchedule':
    case 'AssetOrTimeSchedule': {
      const timed = scheduleOf({ ...base, orDatasets: true }, fields.timetable);
      return timed.kind === 'none' ? { kind: 'dataset', ...base } : timed;
    }
    case 'CronDataIntervalTimetable':
      return cronOf(base, fields, true);
    case 'CronTriggerTimetable':
    case 'MultipleCronTriggerTimetable':
    case 'CronPartitionTimetable':
      return cronOf(base, fields);
    case 'DeltaDataIntervalTimetable':
      return intervalOf(base, fields, true);
    case 'DeltaTriggerTimetable':
      return intervalOf(base, fields);
    case 'EventsTimetable':
      return eventsOf(base, fields);
    default:
      return null;
  }
}

function scheduleOf(base: Base, timetable: unknown): Schedule {
  const path = isFields(timetable) ? textOf(timetable.__type) : undefined;
  if (!path) throw new Error('"dag.timetable" names no class');
  const custom: Schedule = { kind: 'custom', ...base, timetable: path };
  const [, className = ''] = /^airflow\.timetables\.\w+\.(\w+)$/.exec(path) ?? [];
  try {
    return builtInOf(base, className, fieldsOf(timetable)) ?? custom;
  } catch {
    // Airflow accepted what we cannot read, such as a random cron field. The DAG's tasks and links still hold.
    return custom;
  }
}

/** Airflow 2 stores only `schedule_interval` for presets, deltas and no schedule. */
function timetableOfInterval(interval: unknown = DAY / SECOND): Fields {
  const timetable = (name: string, fields: Fields = {}) => ({ __type: `airflow.timetables.${name}`, __var: fields });
  if (interval === null) return timetable('simple.NullTimetable');
  if (interval === '@once') return timetable('simple.OnceTimetable');
  if (interval === '@continuous') return timetable('simple.ContinuousTimetable');
  if (typeof interval === 'string') return timetable('interval.CronDataIntervalTimetable', { expression: interval });
  return timetable('interval.DeltaDataIntervalTimetable', { delta: interval });
}

/** A DAG without dates of its own takes them from its tasks. */
function datesOf(dag: Fields, tasks: SerializedTask[]): Pick<Base, 'startAt' | 'endAt'> {
  const ofTasks = (name: string) => tasks.flatMap((task) => numberOf(task.fields[name]) ?? []).sort((a, b) => a - b);
  const instant = (seconds?: number): Instant | undefined => seconds && Math.round(seconds * 1e6) / 1000;
  const ends = ofTasks('end_date');
  return {
    startAt: instant(numberOf(dag.start_date) ?? ofTasks('start_date')[0]),
    endAt: instant(numberOf(dag.end_date) ?? (ends.length === tasks.length ? ends.at(-1) : undefined)),
  };
}

export function parseSchedule(dag: Fields, tasks: SerializedTask[], rules: Schedule['rules']): Schedule {
  const base: Base = {
    timeZone: timeZoneOf(dag.timezone) ?? 'UTC',
    ...datesOf(dag, tasks),
    // Left out when it is the default, which Airflow 3 turned off.
    catchUp: flagOf(dag.catchup ?? rules !== undefined),
    rules,
  };
  return withoutUndefined(scheduleOf(base, dag.timetable ?? timetableOfInterval(dag.schedule_interval)));
}
