import { hash } from 'node:crypto';
import { formatInstant } from '../../support/time.ts';
import type { ConfigOf, Sending } from '../destination.ts';
import { fit, isWebUrl, linesOf, type Message, oneLine } from '../message.ts';
import { checkStatus } from '../outcome.ts';

// Events API v2: 1,024 characters a summary, 512 KB an event.
const MAX_SUMMARY = 1024;
const MAX_DETAILS_BYTES = 400_000;

function detailsOf({ event, pager, text, errorText, lists }: Message): Record<string, unknown> {
  if (event === 'test') return {};
  const listed = Object.fromEntries(lists.map((list) => [list.title, linesOf(list)]));
  const details = { what_happened: text, error: errorText, ...listed, ...pager.details };
  const fits = Buffer.byteLength(JSON.stringify(details)) <= MAX_DETAILS_BYTES;
  return fits ? details : { note: 'The details were too large for PagerDuty; see Airflow Watcher' };
}

function pagerDutyEvent(routingKey: string, source: string, message: Message) {
  const { event, pager, urgency, at, links } = message;
  const common = { routing_key: routingKey, dedup_key: hash('sha256', pager.key) };
  if (event === 'acknowledge' || event === 'resolve') return { ...common, event_action: event };
  return {
    ...common,
    event_action: 'trigger',
    payload: {
      summary: fit(oneLine(pager.summary), MAX_SUMMARY),
      severity: urgency,
      source,
      timestamp: formatInstant(at),
      custom_details: detailsOf(message),
    },
    links: links.filter(({ url }) => isWebUrl(url)).map(({ label, url }) => ({ href: url, text: label })),
  };
}

export async function sendToPagerDuty({ routingKey }: ConfigOf<'PAGERDUTY'>, sending: Sending): Promise<void> {
  const { message, settings, post } = sending;
  const event = pagerDutyEvent(routingKey, settings.alerting.pagerdutyServiceName, message);
  checkStatus('PagerDuty', await post(settings.channels.pagerdutyEventsUrl, JSON.stringify(event)));
}
