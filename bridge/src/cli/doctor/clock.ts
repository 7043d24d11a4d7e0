import { SECOND } from '../../support/time.ts';
import { failed, ok, type Verdict, warning } from './check.ts';

const TOLERATED_MS = 5 * SECOND;
const FIX = 'Keep both machines in time with NTP. `timedatectl status` or `chronyc tracking` shows whether one is.';

export interface ClockReading {
  theirs: number;
  /** This machine's clock before the question and after the answer. */
  askedAt: number;
  answeredAt: number;
  /** How far their time may have been rounded down. */
  resolutionMs?: number;
}

/** The least skew that explains a reading, so that a slow answer is never taken for a wrong clock. */
export function skewOf({ theirs, askedAt, answeredAt, resolutionMs = 0 }: ClockReading): number {
  return Math.max(0, theirs - answeredAt) || Math.min(0, theirs + resolutionMs - askedAt);
}

export function judgeClock(whose: string, skewMs: number, limit: { ms: number; effect: string }): Verdict {
  const size = Math.abs(skewMs);
  if (size <= TOLERATED_MS) return ok(`${whose} is within ${TOLERATED_MS / SECOND} s of this machine's`);
  const detail = `${whose} is ${Math.round(size / SECOND)} s ${skewMs > 0 ? 'ahead of' : 'behind'} this machine's`;
  if (size >= limit.ms) return failed(`${detail}, so ${limit.effect}`, FIX);
  return warning(`${detail}. From ${limit.ms / SECOND} s on, ${limit.effect}`, FIX);
}
