import type { ConfigOf, Sending } from '../destination.ts';
import { type Field, fit, isWebUrl, linesOf, type Message, oneLine } from '../message.ts';
import { checkStatus, permanent, SendError } from '../outcome.ts';

// Block Kit allows 150 characters a header, 3,000 a section, and 10 fields of 2,000. Slack also refuses blocks of about
// 13,000 characters in all, so the parts get less than they might.
const MAX_HEADER = 150;
const MAX_SECTION = 1400;
const MAX_FIELDS = 10;
const MAX_FIELD_VALUE = 260;
const MAX_URL = 900;
const MAX_LISTS = 4;

const PASSING_ERRORS = ['internal_error', 'fatal_error', 'service_unavailable', 'request_timeout'];

const escapeText = (text: string): string =>
  text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

const plain = (text: string, max: number) => ({ type: 'plain_text', text: fit(text, max, escapeText), emoji: false });
/** `verbatim` keeps Slack from making mentions and links of the text. */
const mrkdwn = (text: string) => ({ type: 'mrkdwn', text, verbatim: true });

/** mrkdwn has no escape for its own marks, but leaves them alone in a code span. */
function literal(value: string): string {
  const text = fit(oneLine(value), MAX_FIELD_VALUE, escapeText);
  return /[*~`]|(^|[^\p{L}\p{N}_])_/u.test(text) ? `\`${text.replaceAll('`', "'")}\`` : text;
}

function linked({ value, url }: Pick<Field, 'value' | 'url'>): string {
  if (!url || !isWebUrl(url) || url.length > MAX_URL) return literal(value);
  return `<${escapeText(url.replace(/[<>|]/g, encodeURIComponent))}|${literal(value)}>`;
}

function slackPayload(id: string, message: Message) {
  const { title, text, errorText, fields, lists, links } = message;
  const section = (content: object) => ({ type: 'section', text: content });
  const shownFields = fields.slice(0, MAX_FIELDS).map((field) => mrkdwn(`*${field.label}:*\n${linked(field)}`));
  const error = errorText && fit(errorText.replaceAll('`', "'"), MAX_SECTION, escapeText);
  const blocks = [
    { type: 'header', block_id: id, text: plain(oneLine(title), MAX_HEADER) },
    fields.length > 0 && { type: 'section', fields: shownFields },
    text && section(plain(text, MAX_SECTION)),
    error && section(mrkdwn(`\`\`\`${error}\`\`\``)),
    ...lists.slice(0, MAX_LISTS).flatMap((list) => {
      const lines = linesOf(list).map((line, _index, all) => fit(`• ${oneLine(line)}`, MAX_SECTION / all.length - 1));
      return [section(mrkdwn(`*${list.title}*`)), section(plain(lines.join('\n'), MAX_SECTION))];
    }),
    links.length > 0 && {
      type: 'context',
      elements: links.map(({ label, url }) => mrkdwn(linked({ value: label, url }))),
    },
  ];
  return { text: fit(oneLine(title), MAX_SECTION, escapeText), blocks: blocks.filter(Boolean) };
}

function errorIn(body: string): string | undefined {
  try {
    const answer = JSON.parse(body);
    return answer.ok === true ? undefined : String(answer.error ?? 'no "ok" in its answer');
  } catch {
    return 'an answer that is not JSON';
  }
}

/** A webhook, or the Web API with a bot's token. */
export function slackRoute({ webhookUrl, token }: ConfigOf<'SLACK'>, settings: Sending['settings']) {
  const botToken = token ?? settings.alerting.slackToken;
  const hook = webhookUrl ?? (botToken ? undefined : settings.alerting.slackWebhookUrl);
  if (hook) return { url: hook };
  if (!botToken) throw permanent('Slack is not set up: set AIRFLOW_WATCHER_SLACK_TOKEN, or give a webhook URL');
  return { url: `${settings.channels.slackApiUrl}/chat.postMessage`, botToken };
}

export async function sendToSlack(config: ConfigOf<'SLACK'>, sending: Sending): Promise<void> {
  const { id, message, settings, post } = sending;
  const payload = slackPayload(id, message);
  const { url, botToken } = slackRoute(config, settings);
  if (!botToken) return checkStatus('Slack', await post(url, JSON.stringify(payload)));

  const body = JSON.stringify({ channel: config.channel, ...payload, unfurl_links: false });
  const answer = await post(url, body, { authorization: `Bearer ${botToken}` });
  checkStatus('Slack', answer);
  const error = errorIn(answer.body);
  if (error === undefined) return;
  const isLimited = /^rate_?limited$/.test(error);
  throw new SendError(
    `Slack refused: ${error}`,
    !isLimited && !PASSING_ERRORS.includes(error),
    isLimited ? 0 : undefined,
  );
}
