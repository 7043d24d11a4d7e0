/** Milliseconds since the epoch. The fraction keeps Airflow's microseconds, which a double holds exactly enough. */
export type Instant = number;

export type Clock = () => Instant;

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** Python's `isoformat()` in UTC: six fraction digits, or none when they are all zero. */
export function formatInstant(instant: Instant): string;
export function formatInstant(instant: Instant | null): string | null;
export function formatInstant(instant: Instant | null): string | null {
  if (instant === null) return null;
  const micros = Math.round(instant * 1000);
  const seconds = Math.floor(micros / 1e6);
  const fraction = micros - seconds * 1e6;
  const whole = new Date(seconds * SECOND).toISOString().slice(0, -5);
  return fraction === 0 ? `${whole}+00:00` : `${whole}.${String(fraction).padStart(6, '0')}+00:00`;
}
