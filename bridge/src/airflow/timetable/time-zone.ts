import { DAY, type Instant, MINUTE, SECOND } from '../../support/time.ts';

/** What a clock on the wall shows, as the milliseconds of that same date and time in UTC. */
export type WallTime = number;

export interface WallClock {
  year: number;
  /** 1 for January. */
  month: number;
  day: number;
  hour: number;
  minute: number;
  second: number;
  /** 0 for Sunday. */
  weekday: number;
}

type OffsetLookup = (at: Instant) => number;

// Intl is slow, so it is asked once for each span. No zone changes its clocks twice in one.
const SPAN_MS = 4 * DAY;
const MAX_ZONES = 600;
const MAX_SPANS_PER_ZONE = 4096;
const OFFSET = /^([+-])([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?$/;

const zones = new Map<string, OffsetLookup>();

function parseOffset(text: string): number | null {
  const match = OFFSET.exec(text);
  if (!match) return null;
  const size = (Number(match[2]) * 60 + Number(match[3])) * MINUTE + Number(match[4] ?? 0) * SECOND;
  return match[1] === '-' ? -size : size;
}

function intlLookup(timeZone: string): OffsetLookup {
  try {
    const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
    return (at) => parseOffset(format.format(at).split('GMT')[1] ?? '') ?? 0;
  } catch {
    throw new Error(`Unknown time zone "${timeZone}": use a name such as Europe/Berlin or an offset such as +05:30`);
  }
}

function measureSpan(lookUp: OffsetLookup, start: Instant): { before: number; after: number; changeAt: Instant } {
  let [low, high] = [start, start + SPAN_MS];
  const [before, after] = [lookUp(low), lookUp(high)];
  while (before !== after && high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (lookUp(middle) === before) low = middle;
    else high = middle;
  }
  return { before, after, changeAt: high };
}

function createLookup(timeZone: string): OffsetLookup {
  const fixed = timeZone === 'UTC' ? 0 : parseOffset(timeZone);
  if (fixed !== null) return () => fixed;
  const lookUp = intlLookup(timeZone);
  const spans = new Map<number, ReturnType<typeof measureSpan>>();
  return (at) => {
    const index = Math.floor(at / SPAN_MS);
    let span = spans.get(index);
    if (!span) {
      if (spans.size >= MAX_SPANS_PER_ZONE) spans.clear();
      span = measureSpan(lookUp, index * SPAN_MS);
      spans.set(index, span);
    }
    return at < span.changeAt ? span.before : span.after;
  };
}

function lookupOf(timeZone: string): OffsetLookup {
  let lookUp = zones.get(timeZone);
  if (!lookUp) {
    lookUp = createLookup(timeZone);
    if (zones.size >= MAX_ZONES) zones.clear();
    zones.set(timeZone, lookUp);
  }
  return lookUp;
}

/** Throws unless the zone is an IANA name or a fixed offset. */
export function checkTimeZone(timeZone: string): void {
  lookupOf(timeZone);
}

/** Milliseconds ahead of UTC. */
export function offsetAt(at: Instant, timeZone: string): number {
  return lookupOf(timeZone)(at);
}

export function toWallTime(at: Instant, timeZone: string): WallTime {
  return at + offsetAt(at, timeZone);
}

/** As Airflow does it: a time that comes twice is its second, and one that is skipped moves on by the gap. */
export function fromWallTime(wall: WallTime, timeZone: string): Instant {
  const offset = lookupOf(timeZone);
  const later = offset(wall + DAY);
  return offset(wall - later) === later ? wall - later : wall - offset(wall - DAY);
}

export function wallClockOf(at: Instant, timeZone: string): WallClock {
  const date = new Date(toWallTime(at, timeZone));
  return {
    year: date.getUTCFullYear(),
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
    second: date.getUTCSeconds(),
    weekday: date.getUTCDay(),
  };
}

export function instantOf(
  clock: Pick<WallClock, 'year' | 'month' | 'day'> & Partial<WallClock>,
  timeZone: string,
): Instant {
  const { year, month, day, hour = 0, minute = 0, second = 0 } = clock;
  return fromWallTime(Date.UTC(year, month - 1, day, hour, minute, second), timeZone);
}

/** 0 for Sunday. */
export function weekdayOf(at: Instant, timeZone: string): number {
  return new Date(toWallTime(at, timeZone)).getUTCDay();
}

/** `month` is 1 for January. */
export function daysInMonth(year: number, month: number): number {
  return (Date.UTC(year, month) - Date.UTC(year, month - 1)) / DAY;
}
