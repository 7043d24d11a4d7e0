import { SECOND } from '../support/time.ts';
import type { HttpAnswer } from './outbound.ts';

/** A send that did not arrive. Any other error from a channel counts as one that is worth trying again. */
export class SendError extends Error {
  constructor(
    message: string,
    readonly isPermanent: boolean,
    /** Set when the service asks for a rest, which then holds for the whole channel. 0 if it names no time. */
    readonly restMs?: number,
  ) {
    super(message);
  }
}

export const permanent = (message: string): SendError => new SendError(message, true);

/** `Retry-After` is seconds, or a date by the receiver's clock. */
function retryAfterMs({ headers }: HttpAnswer): number | undefined {
  const value = headers['retry-after']?.trim();
  if (!value) return undefined;
  if (/^\d+(\.\d+)?$/.test(value)) return Number(value) * SECOND;
  const waitMs = Date.parse(value) - (Date.parse(headers.date ?? '') || Date.now());
  return Number.isNaN(waitMs) ? undefined : Math.max(0, waitMs);
}

export function checkStatus(service: string, answer: HttpAnswer): void {
  const { status, body } = answer;
  if (status >= 200 && status < 300) return;
  if (status >= 300 && status < 400) throw permanent(`${service} answered ${status}, and redirects are not followed`);
  const text = `${service} answered ${status}${body.trim() ? `: ${body.trim()}` : ''}`;
  if (status === 429) throw new SendError(text, false, retryAfterMs(answer) ?? 0);
  if (status === 408 || status >= 500) throw new SendError(text, false, retryAfterMs(answer));
  throw permanent(text);
}
