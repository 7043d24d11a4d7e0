import { hash } from 'node:crypto';
import { afterAll, beforeEach, describe, expect, it } from 'vitest';
import { BOT_TOKEN, ROUTING_KEY, startMailServer, startReceiver, WEBHOOK_SECRET } from '../../test/alerts/receivers.ts';
import { fit, testMessage } from './message.ts';
import { Sender } from './sender.ts';

const [receiver, smtp] = await Promise.all([startReceiver(), startMailServer()]);
afterAll(() => Promise.all([receiver.close(), smtp.close()]));
beforeEach(() => receiver.clear());

const SECRET_PATH = 'T000/B000/very-secret-part';
const senderWith = ({ timeoutSeconds = 50, ...alerting } = {}) =>
  new Sender({
    channels: {
      timeoutSeconds,
      slackApiUrl: `${receiver.url}/slack-api`,
      pagerdutyEventsUrl: `${receiver.url}/pagerduty`,
    },
    alerting: {
      pagerdutyServiceName: 'Airflow Watcher',
      smtpHost: '127.0.0.1',
      smtpPort: smtp.port,
      emailFrom: 'watcher@example.com',
      ...alerting,
    },
  });
const send = (destination, message = testMessage(0), settings = {}) =>
  senderWith(settings).send(destination, 'id-1', message);

const HTTP = {
  slack: { channelType: 'SLACK', config: { webhookUrl: `${receiver.url}/slack/${SECRET_PATH}` } },
  bot: { channelType: 'SLACK', config: { token: BOT_TOKEN, channel: '#alerts' } },
  pagerduty: { channelType: 'PAGERDUTY', config: { routingKey: ROUTING_KEY } },
  teams: { channelType: 'TEAMS', config: { webhookUrl: `${receiver.url}/teams?sig=very-secret-part` } },
  webhook: { channelType: 'WEBHOOK', config: { url: `${receiver.url}/signed/${SECRET_PATH}`, secret: WEBHOOK_SECRET } },
};
const mailTo = (...recipients) => ({ channelType: 'EMAIL', config: { recipients } });

const filledWith = (text) => ({
  ...testMessage(0),
  event: 'trigger',
  title: text,
  text,
  errorText: text,
  fields: Array.from({ length: 7 }, () => ({
    label: 'DAG',
    value: text,
    url: 'https://airflow.example.com/?a=1&b=>|',
  })),
  lists: Array.from({ length: 4 }, () => ({ title: 'Tasks', items: Array(10).fill(text), total: 99 })),
  links: [{ label: 'Runbook', url: 'javascript:alert(1)' }],
  pager: { key: 'key', summary: text, details: {} },
});

describe.each(Object.entries(HTTP))('%s', (_name, destination) => {
  it("fits a huge message to the service's limits, and sends the delivery's id", async () => {
    expect(await send(destination, filledWith('😀<&'.repeat(5000)))).toBeNull();
    expect(receiver.accepted.map(({ headers }) => headers['x-watcher-delivery'])).toEqual(['id-1']);
  });

  it.each([
    [302, true],
    [400, true],
    [404, true],
    [410, true],
    [408, false],
    [429, false],
    [500, false],
    [503, false],
  ])('takes %i as permanent: %s, and repeats no secret that the answer quotes', async (status, isPermanent) => {
    receiver.interfere = ({ path, headers, body }, response) =>
      response
        .writeHead(status, { location: `${receiver.url}/elsewhere` })
        .end(`${path} ${headers.authorization} ${body.routing_key}`);
    const error = await send(destination);
    expect(error).toMatchObject({ isPermanent, message: expect.stringContaining(String(status)) });
    expect(error.message).not.toMatch(new RegExp(`very-secret|${BOT_TOKEN}|${ROUTING_KEY}`));
    expect(receiver.attempts).toHaveLength(1);
  });
});

it.each([
  ['7', 7000],
  ['Wed, 18 Mar 2026 12:01:00 GMT', 60_000],
  ['soon', 0],
])('reads Retry-After: %s', async (value, restMs) => {
  receiver.interfere = (_request, response) =>
    response.writeHead(429, { 'retry-after': value, date: 'Wed, 18 Mar 2026 12:00:00 GMT' }).end();
  expect(await send(HTTP.slack)).toMatchObject({ restMs });
});

it('gives up on a receiver that hangs', async () => {
  receiver.interfere = () => true;
  expect(await send(HTTP.slack, undefined, { timeoutSeconds: 0.2 })).toMatchObject({
    isPermanent: false,
    message: 'No answer within 0.2 s',
  });
});

it("sees Slack's refusal in a 200", async () => {
  const gone = { channelType: 'SLACK', config: { channel: '#gone' } };
  expect(await send(gone, undefined, { slackToken: BOT_TOKEN })).toMatchObject({
    isPermanent: true,
    message: 'Slack refused: channel_not_found',
  });
});

it('acknowledges and resolves on PagerDuty under the key of the trigger', async () => {
  for (const event of ['trigger', 'acknowledge', 'resolve']) await send(HTTP.pagerduty, { ...filledWith('x'), event });
  const [trigger, ...later] = receiver.at('/pagerduty');
  const common = { routing_key: ROUTING_KEY, dedup_key: hash('sha256', 'key') };
  expect(trigger).toMatchObject({ ...common, payload: { source: 'Airflow Watcher' } });
  expect(later).toEqual(['acknowledge', 'resolve'].map((event_action) => ({ ...common, event_action })));
});

describe("a user's text", () => {
  const text =
    '<!channel> <@U1> *bold* ``` <b>x</b> <at>all</at> [a](https://e.test) {{DATE(1)}}\r\nBcc: thief@example.com';

  it('makes no mention, link or markup in Slack', async () => {
    await send(HTTP.slack, filledWith(text));
    const [{ raw, body }] = receiver.accepted;
    expect(raw.match(/<(?!https:\/\/airflow)/g)).toBeNull();
    expect(body.blocks[1].fields[0]).toMatchObject({
      verbatim: true,
      text: expect.stringMatching(/%3E%7C\|`&lt;!channel[^`]+`>$/),
    });
    expect(body.blocks[3].text.text.match(/`/g)).toHaveLength(6);
  });

  it('reaches Teams only in elements that are not Markdown', async () => {
    await send(HTTP.teams, filledWith(text));
    const [{ raw, body }] = receiver.accepted;
    const { body: elements, actions } = body.attachments[0].content;
    expect([...new Set(elements.map(({ type }) => type)), actions]).toEqual(['RichTextBlock', []]);
    expect(raw).not.toMatch(/<at>|\{\{/);
  });

  it('adds no header, recipient or tag to a mail', async () => {
    expect(await send(mailTo('a@example.com', 'b@example.com'), filledWith(text))).toBeNull();
    const mail = smtp.mails.at(-1);
    expect(mail).toMatchObject({ envelopeTo: ['a@example.com', 'b@example.com'], messageId: '<id-1@airflow-watcher>' });
    expect([mail.headers.get('content-type').value, mail.headers.has('bcc')]).toEqual(['multipart/alternative', false]);
    expect(mail.html).not.toMatch(/<b>|javascript:/);
  });
});

it('tells a final refusal of a mail from a passing one, and never falls back from TLS', async () => {
  expect(await send(mailTo('nobody@example.com'))).toMatchObject({ isPermanent: true });
  expect(await send(mailTo('busy@example.com'))).toMatchObject({ isPermanent: false });
  expect((await send(mailTo('a@example.com', 'nobody@example.com'))).message).toContain('but not to nobody@');
  const before = smtp.mails.length;
  expect((await send(mailTo('a@example.com'), undefined, { smtpUseTls: true })).message).toContain('STARTTLS');
  expect(smtp.mails).toHaveLength(before);
});

it('cuts between characters and between escapes', () => {
  expect([fit('a😀😀', 4), fit('a&&', 8, (text) => text.replaceAll('&', '&amp;'))]).toEqual(['a😀…', 'a&amp;…']);
});
