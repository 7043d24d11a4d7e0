import { DAY, HOUR, type Instant, MINUTE, SECOND } from '../../src/support/time.ts';

/** Where a test bridge's clock stands unless told otherwise: a Wednesday, New York on summer time and Berlin not yet. */
export const NOW: Instant = Date.parse('2026-03-18T12:00:00Z');

/** An instant from ISO text, microseconds included. */
export function at(iso: string): Instant {
  const micros = /\.\d{3}(\d{1,3})/.exec(iso)?.[1] ?? '0';
  return Date.parse(iso) + Number(micros.padEnd(3, '0')) / 1000;
}

/** An instant before `NOW`. */
export function ago({ days = 0, hours = 0, minutes = 0, seconds = 0, micros = 0 }): Instant {
  return NOW - days * DAY - hours * HOUR - minutes * MINUTE - seconds * SECOND - micros / 1000;
}
