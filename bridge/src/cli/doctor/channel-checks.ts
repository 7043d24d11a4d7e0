import { randomUUID } from 'node:crypto';
import { type Channel, configuredChannels } from '../../features/channels/channel.ts';
import { ChannelDirectory, UNREADABLE } from '../../features/channels/channel-directory.ts';
import { readChannelHealth } from '../../features/channels/channel-health.queries.ts';
import type { Destination } from '../../notify/destination.ts';
import { testMessage } from '../../notify/message.ts';
import { Sender } from '../../notify/sender.ts';
import type { Store } from '../../store/store.ts';
import { formatInstant } from '../../support/time.ts';
import { type CheckResult, failed, off, ok, runCheck, type Verdict, warning } from './check.ts';
import { because, type Examination } from './examination.ts';

const WHERE_TO_CHANGE: Record<Channel['source'], string> = {
  env: 'its variables (docs/channels.md)',
  config: 'its entry in watcher.yaml',
  api: 'it under Alerts > Channels',
  target: 'the rule that names it',
};

function channelSettings(exam: Examination) {
  const channels = { ...exam.settings('channels'), timeoutSeconds: exam.options.timeoutSeconds };
  return { alerting: exam.settings('alerting'), channels };
}

/** Null when there is no store to hold channels yet. */
async function openedStore(exam: Examination): Promise<Store | null> {
  const { store } = await exam
    .store()
    .catch(because('channels made in the pages are in the store, which cannot be read'));
  return store && (await store.reader.schema.hasTable('channels')) ? store : null;
}

async function readStoredChannels(exam: Examination): Promise<Channel[]> {
  const store = await openedStore(exam);
  if (!store) return [];
  const config = { ...channelSettings(exam), store: exam.settings('store'), access: exam.settings('access') };
  const directory = new ChannelDirectory({ store, config, clock: exam.clock, logger: console });
  const briefs = [...(await directory.list()).values()].filter(({ source }) => source === 'api');
  return (await Promise.all(briefs.map(({ id }) => directory.find(id)))).filter((channel) => channel !== undefined);
}

async function judgeChannel(exam: Examination, channel: Channel): Promise<Verdict> {
  const { name, enabled, config, source } = channel;
  if (!enabled) return off(`${name} is turned off`);
  const fix = `Correct ${WHERE_TO_CHANGE[source]}, and let this machine connect to that service.`;
  if (!config) return failed(`${name}: ${UNREADABLE.split('. ')[0]}`, `${UNREADABLE.split('. ')[1]}.`);

  const sender = new Sender(channelSettings(exam));
  const destination = channel as Destination;
  // A mail server may be set only for the addresses that rules name.
  const sends = exam.options.send && !('recipients' in config && config.recipients.length === 0);
  const error = await (sends
    ? sender.send(destination, randomUUID(), testMessage(exam.clock()))
    : sender.reach(destination));
  if (error) return failed(`${name}: ${error.message}`, fix);
  if (sends) return ok(`${name} accepted a test message`);

  const store = await openedStore(exam).catch(() => null);
  const last = store && (await readChannelHealth(store, channel.id));
  if (last?.lastError) {
    return warning(
      `${name} can be reached, but its last delivery failed at ${formatInstant(last.lastAttemptAt)}: ${last.lastError}`,
      `Try it with --send. If that fails, correct ${WHERE_TO_CHANGE[source]}.`,
    );
  }
  return ok(`${name} can be reached. Nothing was sent; --send shows whether it accepts a message`);
}

export async function checkChannels(exam: Examination): Promise<CheckResult[]> {
  const channels: Channel[] = [];
  const overall = await runCheck('channels', async () => {
    channels.push(...configuredChannels(channelSettings(exam)));
    channels.push(...(await readStoredChannels(exam)));
    if (channels.some(({ enabled }) => enabled)) return [];
    return warning(
      'No channel is set up, so alerts show only in the pages',
      'Set AIRFLOW_WATCHER_SLACK_WEBHOOK_URL, or another channel of docs/channels.md.',
    );
  });
  const each = channels.map((channel) => runCheck(`channel:${channel.id}`, () => judgeChannel(exam, channel)));
  return [...overall, ...(await Promise.all(each)).flat()];
}
