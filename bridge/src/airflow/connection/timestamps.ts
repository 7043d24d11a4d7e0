import { DAY, formatInstant, HOUR, type Instant, MINUTE, SECOND } from '../../support/time.ts';
import { AirflowDatabaseError } from '../database.ts';

const ZERO = 48;
const DOT = 46;
const PLUS = 43;
const MINUS = 45;
const SECONDS_END = 'YYYY-MM-DD HH:MM:SS'.length;

const twoDigits = (text: string, at: number): number =>
  (text.charCodeAt(at) - ZERO) * 10 + text.charCodeAt(at + 1) - ZERO;

/** Counts from March, so that the leap day is the last of its year. */
function daysSinceEpoch(year: number, month: number, day: number): number {
  const years = month > 2 ? year : year - 1;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  const daysBeforeMonth = Math.floor((153 * (month > 2 ? month - 3 : month + 9) + 2) / 5);
  return years * 365 + leapDays + daysBeforeMonth + day - 719_469;
}

/** `+05`, `+05:30` or `-00:44:30`; none or `Z` is UTC. */
function offsetAt(text: string, at: number): number {
  if (at === text.length) return 0;
  const sign = text.charCodeAt(at);
  if (sign !== PLUS && sign !== MINUS) return text.slice(at) === 'Z' ? 0 : Number.NaN;
  if (text.endsWith('BC')) return Number.NaN;
  let offset = twoDigits(text, at + 1) * HOUR;
  if (text.length > at + 3) offset += twoDigits(text, at + 4) * MINUTE;
  if (text.length > at + 6) offset += twoDigits(text, at + 7) * SECOND;
  return sign === PLUS ? offset : -offset;
}

/**
 * Reads `YYYY-MM-DD HH:MM:SS[.ffffff][offset]`, as all three databases write it. By character code, because the first
 * import reads millions of these, and because `Date` drops microseconds and assumes the local zone.
 */
export function parseTimestamp(value: unknown): Instant | null {
  if (value === null || value === undefined) return null;
  if (typeof value !== 'string' || value.charCodeAt(4) !== MINUS) return parseUnusual(value);

  const month = twoDigits(value, 5);
  if (month === 0) return null; // MySQL's zero date
  const days = daysSinceEpoch(twoDigits(value, 0) * 100 + twoDigits(value, 2), month, twoDigits(value, 8));
  const time = twoDigits(value, 11) * HOUR + twoDigits(value, 14) * MINUTE + twoDigits(value, 17) * SECOND;

  let at = SECONDS_END;
  let micros = 0;
  if (at < value.length && value.charCodeAt(at) === DOT) {
    for (let weight = 100_000; ++at < value.length; weight /= 10) {
      const digit = value.charCodeAt(at) - ZERO;
      if (digit < 0 || digit > 9) break;
      micros += digit * weight;
    }
  }
  const instant = days * DAY + time - offsetAt(value, at) + micros / 1000;
  return Number.isNaN(instant) ? parseUnusual(value) : instant;
}

function parseUnusual(value: unknown): null {
  // Python's datetime.min and datetime.max stand for "never", and some zones push them out of years 1 to 9999.
  if (typeof value === 'string' && /^-?infinity$|^\d{5,}-| BC$/.test(value)) return null;
  throw new AirflowDatabaseError('schema', "A time in Airflow's database has a form that Watcher cannot read", {
    cause: value,
  });
}

/** UTC with no offset and always six fraction digits: SQLite compares times as text. */
export function formatNaiveUtc(instant: Instant): string {
  const iso = formatInstant(instant).slice(0, -'+00:00'.length).replace('T', ' ');
  return iso.length === SECONDS_END ? `${iso}.000000` : iso;
}
