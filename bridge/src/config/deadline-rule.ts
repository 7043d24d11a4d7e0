// The one way to write a deadline, shared by watcher.yaml, DAG tags and the API.

export type DeadlineRule =
  /** `days` counts from 0 for Sunday. Without a zone, the DAG's own applies. */
  | { kind: 'by'; hour: number; minute: number; timeZone: string | null; days: number[] }
  | { kind: 'within' | 'fresh'; minutes: number };

const DAY_NAMES = ['sun', 'mon', 'tue', 'wed', 'thu', 'fri', 'sat'];
const DAY_SETS = new Map([
  ['daily', [0, 1, 2, 3, 4, 5, 6]],
  ['weekdays', [1, 2, 3, 4, 5]],
  ['weekends', [0, 6]],
]);
const UNIT_MINUTES = { d: 1440, h: 60, m: 1 };
const MAX_MINUTES = 62 * UNIT_MINUTES.d;
const LENGTH_PART = /(\d+) ?(?:(d)(?:ays?)?|(h)(?:ours?)?|m(?:in(?:ute)?s?)?) ?/gi;
const FORMS = 'write "by 06:00 Europe/Berlin on weekdays", "within 30m" or "fresh 4h"';

function parseMinutes(text: string): number {
  if (text === '' || text.replace(LENGTH_PART, '') !== '') {
    throw new Error(`"${text}" is not a length of time such as 30m, 4h or 1h30m`);
  }
  let minutes = 0;
  for (const [, count, days, hours] of text.matchAll(LENGTH_PART)) {
    minutes += Number(count) * UNIT_MINUTES[days ? 'd' : hours ? 'h' : 'm'];
  }
  if (minutes < 1 || minutes > MAX_MINUTES) throw new Error('the length of time must be from 1 minute to 62 days');
  return minutes;
}

/** Null when the text is not about days. */
function parseDays(text: string): number[] | null {
  const named = DAY_SETS.get(text);
  if (named) return named;
  const days = new Set<number>();
  for (const part of text.split(/[,+]/)) {
    const [first = -1, last = first, extra] = part.split('-').map((name) => DAY_NAMES.indexOf(name));
    if (first < 0 || last < 0 || extra !== undefined) return null;
    for (let step = 0; step <= (last - first + 7) % 7; step++) days.add((first + step) % 7);
  }
  return [...days].sort();
}

function checkedZone(name: string): string {
  if (/^[+-]([01]\d|2[0-3]):[0-5]\d$/.test(name)) return name;
  try {
    const known = new Intl.DateTimeFormat('en-US', { timeZone: name }).resolvedOptions().timeZone;
    return known.toLowerCase() === name.toLowerCase() ? known : name;
  } catch {
    throw new Error(`"${name}" is neither a time zone such as Europe/Berlin nor days such as weekdays or mon-thu`);
  }
}

function parseTimeOfDay([time = '', ...rest]: string[]): DeadlineRule {
  const match = /^([01]?\d|2[0-3]):([0-5]\d)$/.exec(time);
  if (!match) throw new Error(`"${time}" is not a time of day from 00:00 to 23:59`);
  const words = rest.filter((word) => word.toLowerCase() !== 'on');
  const days = parseDays(words.at(-1)?.toLowerCase() ?? '');
  const [zone, extra] = days ? words.slice(0, -1) : words;
  if (extra !== undefined) throw new Error(`"${extra}" is not a choice of days such as weekdays, mon-thu or mon,fri`);
  return {
    kind: 'by',
    hour: Number(match[1]),
    minute: Number(match[2]),
    timeZone: zone === undefined ? null : checkedZone(zone),
    days: days ?? DAY_NAMES.map((_, day) => day),
  };
}

/** Throws an error that says what is wrong with the text. */
export function parseDeadlineRule(text: string): DeadlineRule {
  const [first = '', ...rest] = text
    .trim()
    .replace(/\s+/g, ' ')
    .replaceAll(', ', ',')
    .replace(/^never staler than /i, 'fresh ')
    .replace(/ of being due$/i, '')
    .split(' ');
  const kind = first.toLowerCase();
  if (kind === 'by') return parseTimeOfDay(rest);
  if (kind === 'within' || kind === 'fresh') return { kind, minutes: parseMinutes(rest.join(' ')) };
  throw new Error(FORMS);
}

function lengthInWords(minutes: number): string {
  const [count, unit] =
    minutes % UNIT_MINUTES.d === 0
      ? [minutes / UNIT_MINUTES.d, 'day']
      : minutes % UNIT_MINUTES.h === 0
        ? [minutes / UNIT_MINUTES.h, 'hour']
        : [minutes, 'minute'];
  return `${count} ${unit}${count === 1 ? '' : 's'}`;
}

/** The rule in plain words, which `parseDeadlineRule` reads back. Equal rules give equal text. */
export function describeRule(rule: DeadlineRule): string {
  if (rule.kind !== 'by') {
    const length = lengthInWords(rule.minutes);
    return rule.kind === 'within' ? `within ${length} of being due` : `never staler than ${length}`;
  }
  const time = [rule.hour, rule.minute].map((part) => String(part).padStart(2, '0')).join(':');
  const named = [...DAY_SETS].find(([, days]) => days.join() === rule.days.join())?.[0];
  const days = named === 'daily' ? named : `on ${named ?? rule.days.map((day) => DAY_NAMES[day]).join(', ')}`;
  return ['by', time, rule.timeZone, days].filter(Boolean).join(' ');
}
