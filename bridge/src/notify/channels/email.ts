import { hash } from 'node:crypto';
import { messageOf } from '../../support/errors.ts';
import type { ConfigOf, Link, Sending } from '../destination.ts';
import { fit, isWebUrl, linesOf, type Message, oneLine } from '../message.ts';
import { permanent, SendError } from '../outcome.ts';

const MAX_SUBJECT = 300;
const IMPLICIT_TLS_PORT = 465;

const escapeHtml = (text: string): string => text.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

const linked = (text: string, url?: string): string =>
  url && isWebUrl(url) ? `<a href="${escapeHtml(url)}">${escapeHtml(text)}</a>` : escapeHtml(text);

function htmlOf({ title, text, errorText, fields, lists, links }: Message): string {
  const rows = fields.map(
    ({ label, value, url }) =>
      `<tr><th align="left" style="padding:2px 16px 2px 0">${escapeHtml(label)}</th><td>${linked(value, url)}</td></tr>`,
  );
  const parts = [
    `<h2 style="font-size:18px">${escapeHtml(title)}</h2>`,
    text && `<p>${escapeHtml(text)}</p>`,
    errorText &&
      `<pre style="white-space:pre-wrap;border-left:3px solid #e7000b;padding:4px 12px">${escapeHtml(errorText)}</pre>`,
    `<table>${rows.join('')}</table>`,
    ...lists.map((list) => {
      const items = linesOf(list).map((item) => `<li>${escapeHtml(item)}</li>`);
      return `<h3 style="font-size:15px">${escapeHtml(list.title)}</h3><ul>${items.join('')}</ul>`;
    }),
    `<p>${links.map(({ label, url }) => linked(label, url)).join(' · ')}</p>`,
  ];
  return `<div style="font:14px/1.5 system-ui,sans-serif">${parts.filter(Boolean).join('\n')}</div>`;
}

function textOf({ title, text, errorText, fields, lists, links }: Message): string {
  const parts = [
    title,
    text,
    errorText,
    fields.map(({ label, value }) => `${label}: ${value}`).join('\n'),
    ...lists.map((list) => [`${list.title}:`, ...linesOf(list).map((item) => `- ${item}`)].join('\n')),
    links.map(({ label, url }) => `${label}: ${url}`).join('\n'),
  ];
  return parts.filter(Boolean).join('\n\n');
}

/** A 5xx reply is final, but a refused login is ours to mend, and the mail can wait for that. */
function classify(error: unknown): SendError {
  const { responseCode, code } = error as { responseCode?: number; code?: string };
  const isFinal = responseCode === undefined ? code === 'EENVELOPE' : responseCode >= 500 && code !== 'EAUTH';
  return new SendError(`The mail was not accepted: ${messageOf(error)}`, isFinal);
}

async function connectToMailServer({ settings, outbound, signal }: Link) {
  const { smtpHost, smtpPort, smtpUseTls, smtpUser, smtpPassword, emailEnabled } = settings.alerting;
  if (!smtpHost) throw permanent('Email is not set up: set AIRFLOW_WATCHER_SMTP_HOST');
  if (emailEnabled === false) throw permanent('Email is turned off by AIRFLOW_WATCHER_EMAIL_ENABLED');

  const { createTransport } = await import('nodemailer');
  const connection = await outbound.open(smtpHost, smtpPort, signal);
  const transport = createTransport({
    host: smtpHost,
    port: smtpPort,
    connection,
    secure: smtpPort === IMPLICIT_TLS_PORT,
    requireTLS: smtpUseTls,
    ignoreTLS: !smtpUseTls,
    auth: smtpUser && smtpPassword ? { user: smtpUser, pass: smtpPassword } : undefined,
  });
  return { transport, connection };
}

/** Goes as far as TLS and the login, and sends no mail. */
export async function reachMailServer(link: Link): Promise<void> {
  const { transport, connection } = await connectToMailServer(link);
  await transport.verify().finally(() => connection.destroy());
}

export async function sendEmail({ recipients }: ConfigOf<'EMAIL'>, sending: Sending): Promise<void> {
  const { id, message, settings } = sending;
  const { smtpHost, emailEnabled, emailFrom } = settings.alerting;
  if (smtpHost && emailEnabled !== false && recipients.length === 0)
    throw permanent('There is nobody to mail: set AIRFLOW_WATCHER_EMAIL_RECIPIENTS');

  const { transport, connection } = await connectToMailServer(sending);
  try {
    const { rejected } = await transport.sendMail({
      from: emailFrom,
      to: recipients,
      subject: fit(oneLine(message.subject ?? message.title), MAX_SUBJECT),
      messageId: `<${id}@airflow-watcher>`,
      // Mail programs thread an incident's messages by this.
      references: `<${hash('sha1', message.pager.key)}@airflow-watcher>`,
      headers: { 'Auto-Submitted': 'auto-generated' },
      text: textOf(message),
      html: htmlOf(message),
    });
    // Sending it again would repeat it for the others.
    if (rejected.length > 0) throw permanent(`The mail went out, but not to ${rejected.join(', ')}`);
  } catch (error) {
    throw error instanceof SendError ? error : classify(error);
  } finally {
    connection.destroy();
  }
}
