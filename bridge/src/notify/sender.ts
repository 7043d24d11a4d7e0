import { messageOf } from '../support/errors.ts';
import { SECOND } from '../support/time.ts';
import { reachMailServer, sendEmail } from './channels/email.ts';
import { sendToPagerDuty } from './channels/pagerduty.ts';
import { sendToSlack, slackRoute } from './channels/slack.ts';
import { sendToTeams } from './channels/teams.ts';
import { sendToWebhook } from './channels/webhook.ts';
import type { Destination, Link, Sending } from './destination.ts';
import { fit, type Message, oneLine } from './message.ts';
import { Outbound } from './outbound.ts';
import { SendError } from './outcome.ts';

const MAX_ERROR_LENGTH = 300;
/** Shorter parts of a URL, such as `services`, are words rather than secrets. */
const MIN_SECRET_PART = 9;

function dispatch({ channelType, config }: Destination, sending: Sending): Promise<void> {
  switch (channelType) {
    case 'SLACK':
      return sendToSlack(config, sending);
    case 'EMAIL':
      return sendEmail(config, sending);
    case 'PAGERDUTY':
      return sendToPagerDuty(config, sending);
    case 'TEAMS':
      return sendToTeams(config, sending);
    case 'WEBHOOK':
      return sendToWebhook(config, sending);
  }
}

async function reach({ channelType, config }: Destination, link: Link): Promise<void> {
  const { settings, outbound, signal } = link;
  if (channelType === 'EMAIL') return reachMailServer(link);
  if (channelType === 'SLACK') return outbound.reach(slackRoute(config, settings).url, signal);
  if (channelType === 'PAGERDUTY') return outbound.reach(settings.channels.pagerdutyEventsUrl, signal);
  return outbound.reach(channelType === 'TEAMS' ? config.webhookUrl : config.url, signal);
}

/** A receiver may quote the request in its error, whole or in parts. */
export function withoutSecrets(text: string, secrets: (string | undefined)[]): string {
  const parts = secrets.flatMap((secret) => {
    if (!secret || !URL.canParse(secret)) return secret || [];
    const { pathname, search, password } = new URL(secret);
    const path = pathname + search;
    const pieces = path.split(/[/?&=]/).filter((piece) => piece.length >= MIN_SECRET_PART);
    return [secret, path.length > 1 ? path : '', password, ...pieces].filter(Boolean);
  });
  return fit(oneLine(parts.reduce((rest, part) => rest.replaceAll(part, '***'), text)), MAX_ERROR_LENGTH);
}

/** Makes single attempts. Retrying is the outbox's job. */
export class Sender {
  constructor(
    private readonly settings: Sending['settings'],
    private readonly outbound = new Outbound(),
  ) {}

  /** Null when it arrived. The error's text holds no secret. */
  send(destination: Destination, id: string, message: Message, stop?: AbortSignal): Promise<SendError | null> {
    return this.attempt(destination, stop, (link) => {
      const post: Sending['post'] = (url, body, headers) =>
        link.outbound.request(url, { body, signal: link.signal, headers: { 'x-watcher-delivery': id, ...headers } });
      return dispatch(destination, { ...link, id, message, post });
    });
  }

  /** Like `send`, but it only connects. */
  reach(destination: Destination): Promise<SendError | null> {
    return this.attempt(destination, undefined, (link) => reach(destination, link));
  }

  private async attempt(
    destination: Destination,
    stop: AbortSignal | undefined,
    work: (link: Link) => Promise<void>,
  ): Promise<SendError | null> {
    const { settings, outbound } = this;
    const { timeoutSeconds } = settings.channels;
    const attempt = new AbortController();
    const { signal } = attempt;
    const giveUp = (why: string) => () => attempt.abort(new SendError(why, false));
    const timer = setTimeout(giveUp(`No answer within ${timeoutSeconds} s`), timeoutSeconds * SECOND);
    const onStop = giveUp('The bridge stopped before the answer came');
    stop?.addEventListener('abort', onStop);
    try {
      await new Promise((resolve, reject) => {
        signal.addEventListener('abort', () => reject(signal.reason));
        work({ settings, outbound, signal }).then(resolve, reject);
      });
      return null;
    } catch (error) {
      const text = withoutSecrets(messageOf(error), this.secretsOf(destination));
      return error instanceof SendError
        ? new SendError(text, error.isPermanent, error.restMs)
        : new SendError(text, false);
    } finally {
      clearTimeout(timer);
      stop?.removeEventListener('abort', onStop);
    }
  }

  private secretsOf({ config }: Destination): (string | undefined)[] {
    const { slackToken, slackWebhookUrl, smtpPassword } = this.settings.alerting;
    const own = Object.entries(config).flatMap(([name, value]) =>
      name !== 'channel' && typeof value === 'string' ? value : [],
    );
    return [...own, slackToken, slackWebhookUrl, smtpPassword];
  }
}
