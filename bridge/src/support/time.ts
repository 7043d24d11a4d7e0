/** Milliseconds since the epoch. The fraction keeps Airflow's microseconds, which a double holds exactly enough. */
export type Instant = number;

export type Clock = () => Instant;

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** The UTC day, as a count of days since 1970. */
export const dayOf = (at: Instant): number => Math.floor(at / DAY);

const SECONDS_A_DAY = DAY / SECOND;
const lastDay = { number: Number.NaN, text: '' };

export const twoDigits = (value: number): string => (value < 10 ? `0${value}` : String(value));

/** `Date` is slow, and most times in an answer fall on the same day as the one before. */
function formatSeconds(seconds: number): string {
  const day = Math.floor(seconds / SECONDS_A_DAY);
  if (day !== lastDay.number) {
    lastDay.text = new Date(day * DAY).toISOString().slice(0, -'00:00:00.000Z'.length);
    lastDay.number = day;
  }
  const clock = seconds - day * SECONDS_A_DAY;
  const minutes = Math.floor(clock / 60);
  return `${lastDay.text}${twoDigits(Math.floor(minutes / 60))}:${twoDigits(minutes % 60)}:${twoDigits(clock % 60)}`;
}

/** Python's `isoformat()` in UTC: six fraction digits, or none when they are all zero. */
export function formatInstant(instant: Instant): string;
export function formatInstant(instant: Instant | null): string | null;
export function formatInstant(instant: Instant | null): string | null {
  if (instant === null) return null;
  const micros = Math.round(instant * 1000);
  const seconds = Math.floor(micros / 1e6);
  const fraction = micros - seconds * 1e6;
  const whole = formatSeconds(seconds);
  return fraction === 0 ? `${whole}+00:00` : `${whole}.${String(fraction).padStart(6, '0')}+00:00`;
}
