import type { Instant } from '../../support/time.ts';
import type { Outlook } from '../forecasts/outlook.ts';

/** How far from the expected finish towards the earliest one the deadline must lie. It keeps near misses quiet. */
const CAUTION = 0.25;

/** A warning that is out stays until the expected finish itself is in time, so that it does not flicker. */
export function isAtRisk({ status, finish }: Outlook, deadlineAt: Instant, wasAtRisk: boolean): boolean {
  if (!finish) return status === 'blocked';
  const caution = wasAtRisk ? 0 : CAUTION * (finish.expected - finish.earliest);
  return finish.expected - caution > deadlineAt;
}
