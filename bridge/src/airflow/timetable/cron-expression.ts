// The dialect of croniter, which Airflow uses. JavaScript's cron libraries read the same text differently:
// they put seconds first, spell the last Friday `5L` rather than `L5`, and disagree on ranges that wrap.
import { LRUCache } from 'lru-cache';
import { messageOf } from '../../support/errors.ts';

/** Lists are in ascending order; null allows any value. */
export interface Cron {
  seconds: number[];
  minutes: number[];
  hours: number[];
  /** May hold `LAST`. */
  days: number[] | null;
  months: number[];
  /** 0 for Sunday. */
  weekdays: number[] | null;
  years: number[] | null;
  /** `15W`: the working day nearest to this day of the month. */
  nearestWorkday: number | null;
  /** `fri#2` and `L5`; `nth` may be `LAST`. */
  nthWeekdays: { weekday: number; nth: number }[];
}

export const LAST = -1;

interface Field {
  name: string;
  min: number;
  max: number;
  names?: string[];
}

const SECONDS: Field = { name: 'second', min: 0, max: 59 };
const MINUTES: Field = { name: 'minute', min: 0, max: 59 };
const HOURS: Field = { name: 'hour', min: 0, max: 23 };
const DAYS: Field = { name: 'day of month', min: 1, max: 31 };
const MONTHS: Field = {
  name: 'month',
  min: 1,
  max: 12,
  names: 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' '),
};
const WEEKDAYS: Field = { name: 'day of week', min: 0, max: 6, names: 'sun mon tue wed thu fri sat'.split(' ') };
const YEARS: Field = { name: 'year', min: 1970, max: 2099 };

const PRESETS = new Map([
  ['@hourly', '0 * * * *'],
  ['@daily', '0 0 * * *'],
  ['@midnight', '0 0 * * *'],
  ['@weekly', '0 0 * * 0'],
  ['@monthly', '0 0 1 * *'],
  ['@quarterly', '0 0 1 */3 *'],
  ['@yearly', '0 0 1 1 *'],
  ['@annually', '0 0 1 1 *'],
]);

function valueOfField(text: string, field: Field): number {
  const named = field.names?.indexOf(text) ?? -1;
  if (named >= 0) return field.min + named;
  if (field === WEEKDAYS && text === '7') return 0;
  const value = /^\d+$/.test(text) ? Number(text) : Number.NaN;
  if (value >= field.min && value <= field.max) return value;
  throw new Error(`the ${field.name} must be from ${field.min} to ${field.max}, not "${text}"`);
}

function expandItem(item: string, field: Field, isOld: boolean): number[] {
  if (field === DAYS && item === 'l') return [LAST];
  const [, first, last, stepText] = /^(\*|\w+)(?:-(\w+))?(?:\/(\d+))?$/.exec(item) ?? [];
  const step = Number(stepText ?? 1);
  if (first === undefined || step === 0 || (first === '*' && last)) {
    throw new Error(`"${item}" is not a value, range or step for the ${field.name}`);
  }
  const size = field.max - field.min + 1;
  let low = first === '*' ? field.min : valueOfField(first, field);
  if (first !== '*' && !last && !stepText) return [low];

  const isOpenEnded = !last || (field === DAYS && last === 'l');
  let high = isOpenEnded ? field.max : valueOfField(last, field);
  if (isOld && field === WEEKDAYS && (!last || last === '7')) high = 7;
  // Newer croniters read `5-5` as once round the whole field.
  if (low === high && !isOpenEnded && !isOld && field !== YEARS) [low, high] = [field.min, field.max];
  if (high < low) high += size;
  const count = Math.floor((high - low) / step) + 1;
  return Array.from({ length: count }, (_, index) => field.min + ((low - field.min + index * step) % size));
}

function parseFields(expression: string, isOld: boolean): Cron {
  const text = expression.trim().toLowerCase();
  const fields = (PRESETS.get(text) ?? text).split(/\s+/);
  if (fields.length < 5 || fields.length > 7) {
    throw new Error('it needs five fields (minute, hour, day of month, month, day of week) or a preset such as @daily');
  }
  const [minute = '', hour = '', dayText = '', month = '', weekdayText = '', second = '0', year = '*'] = fields;
  const day = dayText === '?' ? '*' : dayText;
  const weekday = weekdayText === '?' ? '*' : weekdayText;
  const expand = (list: string, field: Field): number[] =>
    [...new Set(list.split(',').flatMap((item) => expandItem(item, field, isOld)))].sort((a, b) => a - b);

  // Listing every day is not the same as `*`: it still counts in "day of month or day of week".
  const expandDays = (list: string, field: Field, other: string): number[] | null => {
    if (list.split(',').includes('*')) return null;
    const values = expand(list, field);
    const isEveryDay = values.filter((value) => value !== LAST).length > field.max - field.min;
    return isEveryDay && (isOld || other === '*') ? null : values;
  };

  const nthWeekdays = weekday.split(',').flatMap((item) => {
    const [, which, nth, lastOf] = /^(?:(.+)#([1-5])|l(\d))$/.exec(item) ?? [];
    const days = which ?? lastOf;
    return days ? expand(days, WEEKDAYS).map((each) => ({ weekday: each, nth: nth ? Number(nth) : LAST })) : [];
  });
  const isNth = nthWeekdays.length > 0;
  if (isNth && !weekday.split(',').every((item) => /#[1-5]$|^l\d$/.test(item))) {
    throw new Error('the day of week cannot mix plain days with "#" or "L"');
  }
  const nearest = /^(?:\d+w|w\d+)$/.test(day) ? valueOfField(day.replace('w', ''), DAYS) : null;

  return {
    seconds: expand(second, SECONDS),
    minutes: expand(minute, MINUTES),
    hours: expand(hour, HOURS),
    days: nearest !== null || (isNth && isOld) ? null : expandDays(day, DAYS, weekday),
    months: expand(month, MONTHS),
    weekdays: isNth ? null : expandDays(weekday, WEEKDAYS, day),
    years: year === '*' ? null : expand(year, YEARS),
    nearestWorkday: nearest,
    nthWeekdays,
  };
}

const MAX_EXPRESSIONS = 20_000;
const parsed = new LRUCache<string, Cron>({ max: MAX_EXPRESSIONS });
const parsedAsOld = new LRUCache<string, Cron>({ max: MAX_EXPRESSIONS });

/** `isOld` reads the text as croniter 2 does, the one that goes with Airflow 2.7. */
export function parseCron(expression: string, isOld = false): Cron {
  const cache = isOld ? parsedAsOld : parsed;
  let cron = cache.get(expression);
  if (cron) return cron;
  try {
    cron = parseFields(expression, isOld);
  } catch (error) {
    throw new Error(`Invalid cron expression "${expression}": ${messageOf(error)}`);
  }
  cache.set(expression, cron);
  return cron;
}
