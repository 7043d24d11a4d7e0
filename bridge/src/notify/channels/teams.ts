import type { ConfigOf, Sending } from '../destination.ts';
import { fit, isWebUrl, linesOf, type Message, oneLine } from '../message.ts';
import { checkStatus, SendError } from '../outcome.ts';

/** Teams takes 28 KB a message, with what it adds itself. */
const MAX_BYTES = 24_000;
const MAX_URL = 2000;
const COLOURS = { info: 'Accent', warning: 'Warning', error: 'Attention', critical: 'Attention' };

/** A TextRun, unlike a TextBlock or a FactSet, is never read as Markdown. */
function cardOf(id: string, message: Message, maxText: number) {
  const { event, urgency, title, text, errorText, fields, lists, links } = message;
  // Cards expand {{DATE(...)}} in any text, and Teams reads <at> as a mention.
  const inert = (content: string) => fit(oneLine(content), maxText).replace(/\{(?=\{)|<(?=\/?at\b)/gi, '$&\u200b');
  const run = (content: string, style: object = {}) => ({ type: 'TextRun', text: inert(content), ...style });
  const line = (inlines: object[], spacing = 'Default') => ({ type: 'RichTextBlock', inlines, spacing });
  const bold = { weight: 'Bolder' };
  const body = [
    { ...line([run(title, { ...bold, size: 'Medium', color: event === 'resolve' ? 'Good' : COLOURS[urgency] })]), id },
    text && line([run(text)]),
    errorText && line([run(errorText, { fontType: 'Monospace' })]),
    ...fields.map(({ label, value }) => line([{ ...run(label, bold), text: `${label}: ` }, run(value)], 'Small')),
    ...lists.flatMap((list) => [
      line([run(list.title, bold)]),
      ...linesOf(list).map((item) => line([run(`• ${item}`)], 'None')),
    ]),
  ];
  const content = {
    $schema: 'http://adaptivecards.io/schemas/adaptive-card.json',
    type: 'AdaptiveCard',
    version: '1.4',
    msteams: { width: 'Full' },
    body: body.filter(Boolean),
    actions: links
      .filter(({ url }) => isWebUrl(url) && url.length <= MAX_URL)
      .map(({ label, url }) => ({ type: 'Action.OpenUrl', title: label, url })),
  };
  return {
    type: 'message',
    attachments: [{ contentType: 'application/vnd.microsoft.card.adaptive', contentUrl: null, content }],
  };
}

function teamsPayload(id: string, message: Message): string {
  for (let maxText = 2000; ; maxText = Math.floor(maxText / 2)) {
    const payload = JSON.stringify(cardOf(id, message, maxText));
    if (Buffer.byteLength(payload) <= MAX_BYTES || maxText < 20) return payload;
  }
}

export async function sendToTeams({ webhookUrl }: ConfigOf<'TEAMS'>, { id, message, post }: Sending): Promise<void> {
  const answer = await post(webhookUrl, teamsPayload(id, message));
  checkStatus('Teams', answer);
  // The older connectors report throttling in the body of a 200.
  if (answer.body.includes('HTTP error 429')) throw new SendError('Teams is throttling this webhook', false, 0);
}
