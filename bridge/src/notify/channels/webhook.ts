import { createHmac } from 'node:crypto';
import { formatInstant, SECOND } from '../../support/time.ts';
import type { ConfigOf, Sending } from '../destination.ts';
import { checkStatus } from '../outcome.ts';

const SECRET_PREFIX = 'whsec_';

/** As the Standard Webhooks specification has it. A secret without that prefix is used as it is written. */
function signWebhook(secret: string, id: string, timestamp: string, body: string): string {
  const key = secret.startsWith(SECRET_PREFIX) ? Buffer.from(secret.slice(SECRET_PREFIX.length), 'base64') : secret;
  return `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64')}`;
}

export async function sendToWebhook(
  { url, secret }: ConfigOf<'WEBHOOK'>,
  { id, message, post }: Sending,
): Promise<void> {
  const { event, at, urgency, title, text, errorText, fields, lists, links, data } = message;
  const body = JSON.stringify({
    type: `alert.${event}`,
    timestamp: formatInstant(at),
    data: { deliveryId: id, severity: urgency, title, text, errorText, fields, lists, links, ...data },
  });
  // The time of this attempt, since receivers refuse old ones as replays.
  const timestamp = String(Math.floor(Date.now() / SECOND));
  const answer = await post(url, body, {
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    ...(secret && { 'webhook-signature': signWebhook(secret, id, timestamp, body) }),
  });
  checkStatus('The webhook', answer);
}
