import { wallClockOf } from '../../airflow/timetable/time-zone.ts';
import { HOUR, type Instant, MINUTE, SECOND } from '../../support/time.ts';

export function lengthText(ms: number): string {
  if (ms < MINUTE) return `${Math.round(ms / SECOND)} s`;
  const minutes = Math.round(ms / MINUTE);
  if (ms < 2 * HOUR) return `${minutes} min`;
  return minutes % 60 === 0 ? `${minutes / 60} h` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** `2026-03-18 06:00 Europe/Berlin` */
export function timeText(at: Instant, timeZone: string): string {
  const { year, month, day, hour, minute } = wallClockOf(at, timeZone);
  const [mm, dd, hh, min] = [month, day, hour, minute].map((part) => String(part).padStart(2, '0'));
  return `${year}-${mm}-${dd} ${hh}:${min} ${timeZone}`;
}
