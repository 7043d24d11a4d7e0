// Local stand-ins for the services, which refuse what the real ones document that they refuse.
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { simpleParser } from 'mailparser';
import { SMTPServer } from 'smtp-server';

export const BOT_TOKEN = 'xoxb-local-token';
export const ROUTING_KEY = '0123456789abcdef0123456789abcdef';
export const WEBHOOK_SECRET = `whsec_${Buffer.from('a key of twenty-four bytes').toString('base64')}`;

// biome-ignore lint/suspicious/noExplicitAny: what arrives is whatever JSON was sent
type Json = any;

export interface Received {
  path: string;
  headers: IncomingHttpHeaders;
  raw: string;
  body: Json;
}

type Answer = [status: number, body: string];

function slackProblem({ text, blocks }: Json): string | undefined {
  if (!text) return 'no_text';
  const fits = (object: Json, max: number) => object.text.length >= 1 && object.text.length <= max;
  const isValid = (block: Json) => {
    if (block.type === 'header') return block.text.type === 'plain_text' && fits(block.text, 150);
    if (block.type === 'context')
      return block.elements.length <= 10 && block.elements.every((one: Json) => fits(one, 3000));
    if (block.fields) return block.fields.length <= 10 && block.fields.every((field: Json) => fits(field, 2000));
    return fits(block.text, 3000);
  };
  return blocks.length <= 50 && blocks.every(isValid) ? undefined : 'invalid_blocks';
}

function isPagerDutyEvent({ routing_key, event_action, dedup_key, payload, links = [] }: Json): boolean {
  if (routing_key?.length !== 32 || dedup_key?.length > 255) return false;
  if (event_action !== 'trigger') return ['acknowledge', 'resolve'].includes(event_action) && Boolean(dedup_key);
  return (
    Boolean(payload.summary) &&
    payload.summary.length <= 1024 &&
    links.every((link: Json) => link.href) &&
    Boolean(payload.source) &&
    ['critical', 'error', 'warning', 'info'].includes(payload.severity)
  );
}

function isTeamsMessage({ type, attachments }: Json): boolean {
  const isCard = ({ contentType, content }: Json) =>
    contentType === 'application/vnd.microsoft.card.adaptive' && content.type === 'AdaptiveCard';
  return type === 'message' && attachments.length > 0 && attachments.every(isCard);
}

function judge({ path, headers, raw, body }: Received): Answer {
  switch (path.split('/')[1]) {
    case 'slack':
      return slackProblem(body) ? [400, `${slackProblem(body)}`] : [200, 'ok'];
    case 'slack-api': {
      const isKnown = headers.authorization === `Bearer ${BOT_TOKEN}`;
      const error = !isKnown ? 'invalid_auth' : body.channel === '#gone' ? 'channel_not_found' : slackProblem(body);
      return [200, JSON.stringify({ ok: !error, error })];
    }
    case 'pagerduty':
      return isPagerDutyEvent(body) && Buffer.byteLength(raw) <= 512_000
        ? [202, '{"status":"success"}']
        : [400, 'Event object is invalid'];
    case 'teams':
      if (Buffer.byteLength(raw) > 28_000) return [413, 'Too large'];
      return isTeamsMessage(body) ? [202, ''] : [400, 'Not a card'];
    case 'signed': {
      const signed = `${headers['webhook-id']}.${headers['webhook-timestamp']}.${raw}`;
      const signature = createHmac('sha256', Buffer.from(WEBHOOK_SECRET.slice(6), 'base64'))
        .update(signed)
        .digest('base64');
      const isFresh = Math.abs(Date.now() / 1000 - Number(headers['webhook-timestamp'])) < 300;
      return isFresh && headers['webhook-signature'] === `v1,${signature}` ? [204, ''] : [401, 'Bad signature'];
    }
    default:
      return [200, ''];
  }
}

/** A path's first step picks the service: /slack, /slack-api, /pagerduty, /teams or /signed. Any other takes everything. */
export async function startReceiver(port = 0) {
  const server = createServer(async (request, response) => {
    const raw = await text(request).catch(() => null);
    if (raw === null) return;
    const received = { path: request.url ?? '', headers: request.headers, raw, body: raw && JSON.parse(raw) };
    receiver.attempts.push(received);
    if (receiver.interfere?.(received, response)) return;
    const [status, answer] = judge(received);
    (status < 300 ? receiver.accepted : receiver.refused).push(received);
    response.writeHead(status).end(answer);
  }).listen(port, '127.0.0.1');
  await once(server, 'listening');

  const receiver = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    attempts: [] as Received[],
    accepted: [] as Received[],
    refused: [] as Received[],
    /** Returns true when it has dealt with the request, if only by never answering. */
    interfere: undefined as ((received: Received, response: ServerResponse) => unknown) | undefined,
    at: (path: string): Json[] => receiver.accepted.filter((one) => one.path.startsWith(path)).map((one) => one.body),
    clear() {
      receiver.attempts.length = receiver.accepted.length = receiver.refused.length = 0;
      receiver.interfere = undefined;
    },
    async close() {
      server.closeAllConnections();
      server.close();
    },
  };
  return receiver;
}

/** A real SMTP server without TLS. It refuses mail for `nobody@`, and for the moment that for `busy@`. */
export async function startMailServer(port = 0) {
  const mails: Json[] = [];
  const server = new SMTPServer({
    authOptional: true,
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    closeTimeout: 100,
    onRcptTo({ address }: Json, _session: Json, done: (error?: Error) => void) {
      const responseCode = { nobody: 550, busy: 451 }[address.split('@')[0] as string];
      done(responseCode ? Object.assign(new Error('Not now or not ever'), { responseCode }) : undefined);
    },
    async onData(stream: Json, session: Json, done: () => void) {
      const to = session.envelope.rcptTo.map(({ address }: Json) => address);
      mails.push({ ...(await simpleParser(stream)), envelopeTo: to });
      done();
    },
  });
  server.on('error', () => {});
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    port: (server.server.address() as AddressInfo).port,
    mails,
    close: () => new Promise<void>((done) => server.close(done)),
  };
}
