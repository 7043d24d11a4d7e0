import { messageOf } from '../support/errors.ts';
import type { Logger } from '../support/logger.ts';
import { type Instant, SECOND } from '../support/time.ts';
import { Outbound } from './outbound.ts';
import { checkStatus } from './outcome.ts';
import { withoutSecrets } from './sender.ts';

const TIMEOUT_MS = 10 * SECOND;

/** Returns what to call after each good evaluation. An outside service raises the alarm when the pings stop. */
export function createDeadManPing(url: string | undefined, everyMs: number, logger: Logger): (now: Instant) => void {
  const outbound = new Outbound();
  let pingedAt = -Infinity;
  let isFailing = false;

  async function ping(address: string): Promise<void> {
    try {
      checkStatus('It', await outbound.request(address, { signal: AbortSignal.timeout(TIMEOUT_MS) }));
      isFailing = false;
    } catch (error) {
      if (!isFailing) logger.warn(`The dead-man URL was not reached: ${withoutSecrets(messageOf(error), [address])}`);
      isFailing = true;
    }
  }

  return (now) => {
    if (!url || now - pingedAt < everyMs) return;
    pingedAt = now;
    void ping(url);
  };
}
