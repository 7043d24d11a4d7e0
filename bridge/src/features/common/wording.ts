// Counts, lists and times, as findings and messages say them.
import { wallClockOf } from '../../airflow/timetable/time-zone.ts';
import { DAY, HOUR, type Instant, MINUTE, SECOND, twoDigits } from '../../support/time.ts';

export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** `a`, `a and b`, or `a, b, c and 4 more`. */
export function listed(items: readonly string[], max = 3): string {
  if (items.length > max) return `${items.slice(0, max).join(', ')} and ${items.length - max} more`;
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} and ${items.at(-1)}`;
}

export function spoken(ms: number): string {
  if (ms < 2 * MINUTE) return plural(Math.round(ms / SECOND), 'second');
  if (ms < 2 * HOUR) return plural(Math.round(ms / MINUTE), 'minute');
  return ms < 2 * DAY ? plural(Math.round(ms / HOUR), 'hour') : plural(Math.round(ms / DAY), 'day');
}

export function lengthText(ms: number): string {
  if (ms < MINUTE) return `${Math.round(ms / SECOND)} s`;
  const minutes = Math.round(ms / MINUTE);
  if (ms < 2 * HOUR) return `${minutes} min`;
  return minutes % 60 === 0 ? `${minutes / 60} h` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** `2026-03-18 06:00 Europe/Berlin` */
export function timeText(at: Instant, timeZone: string): string {
  const { year, month, day, hour, minute } = wallClockOf(at, timeZone);
  const [mm, dd, hh, min] = [month, day, hour, minute].map(twoDigits);
  return `${year}-${mm}-${dd} ${hh}:${min} ${timeZone}`;
}
