import { HOUR, type Instant } from '../../support/time.ts';
import type { Services } from './services.ts';

/** For housekeeping: the leader does it after its first evaluation, and then once an hour. */
export function everyHour({ findings, sync }: Services, name: string, work: (now: Instant) => Promise<void>): void {
  let doneAt = -Infinity;
  findings.onEvaluated(name, async ({ now }) => {
    if (!sync.isLeader || now - doneAt < HOUR) return;
    doneAt = now;
    await work(now);
  });
}
