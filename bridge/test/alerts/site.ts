import { expect } from 'vitest';
import { owed } from '../../src/notify/outbox.store.ts';
import { MINUTE, SECOND } from '../../src/support/time.ts';
import { type AirflowDb, createAirflowDb, NOW, SALES_DAGS, startTestBridge, WEATHER_DAGS } from '../support/index.ts';
import { closeWithFile } from '../support/open-resources.ts';
import type { TestBridgeOptions } from '../support/test-bridge.ts';
import { ROUTING_KEY, startMailServer, startReceiver } from './receivers.ts';

export interface SiteOptions extends TestBridgeOptions {
  /** Slack alone unless given. */
  allChannels?: boolean;
  version?: '2.11' | '3';
  before?(db: AirflowDb): Promise<unknown>;
}

/** A healthy Airflow, a bridge, and receivers for everything that it sends. Nothing is due unless a test makes it so. */
export async function startSite({ allChannels, version = '3', before, ...options }: SiteOptions = {}) {
  const db = await createAirflowDb({ version, dialect: 'sqlite' });
  const [receiver, smtp] = await Promise.all([startReceiver(), startMailServer()]);
  closeWithFile(() => Promise.all([receiver.close(), smtp.close()]).then(() => {}));
  await db.setHeartbeat('scheduler', NOW);
  await before?.(db);

  const bridge = await startTestBridge(db, {
    ...options,
    env: {
      AIRFLOW_WATCHER_BASE_URL: 'https://airflow.example.com/team/airflow',
      AIRFLOW_WATCHER_ALERT_TEMPLATE: 'none',
      AIRFLOW_WATCHER_MISSED_RUN_GRACE_MINUTES: '100000',
      AIRFLOW_WATCHER_SLACK_WEBHOOK_URL: `${receiver.url}/slack/default`,
      AIRFLOW_WATCHER_SLACK_API_URL: `${receiver.url}/slack-api`,
      AIRFLOW_WATCHER_PAGERDUTY_EVENTS_URL: `${receiver.url}/pagerduty`,
      ...(allChannels && {
        AIRFLOW_WATCHER_PAGERDUTY_ROUTING_KEY: ROUTING_KEY,
        AIRFLOW_WATCHER_SMTP_HOST: '127.0.0.1',
        AIRFLOW_WATCHER_SMTP_PORT: String(smtp.port),
        AIRFLOW_WATCHER_SMTP_USE_TLS: 'false',
        AIRFLOW_WATCHER_EMAIL_RECIPIENTS: 'on-call@example.com',
      }),
      ...options.env,
    },
  });

  let runCount = 0;
  const site = {
    db,
    bridge,
    receiver,
    smtp,
    isSchedulerAlive: true,
    team: bridge.granted('sam', { read: SALES_DAGS, edit: SALES_DAGS, admin: false, logs: false }),
    otherTeam: bridge.granted('wen', { read: WEATHER_DAGS, edit: WEATHER_DAGS, admin: false, logs: true }),

    /** Lets time pass, polls, and waits until what is due has had an attempt. */
    async pass(ms = 5 * SECOND) {
      bridge.advance(ms);
      if (site.isSchedulerAlive) await db.setHeartbeat('scheduler', bridge.now);
      await bridge.sync();
      const due = () =>
        owed(bridge.services.store.reader)
          .whereNull('attempted_at')
          .whereNotIn(
            'channel_id',
            owed(bridge.services.store.reader).whereNotNull('attempted_at').select('channel_id'),
          );
      await expect.poll(async () => (await due()).length, { interval: 10 }).toBe(0);
    },

    /** One poll to see a change, and one after the wait for its group. */
    async settle() {
      await site.pass();
      await site.pass();
    },

    finish(dagId: string, state: 'failed' | 'success', more: Partial<Parameters<AirflowDb['addRun']>[0]> = {}) {
      bridge.advance(SECOND);
      const { now } = bridge;
      const [taskId, nextId] = dagId === 'sales_orders' ? ['extract', 'transform'] : ['fetch', 'parse'];
      const tasks = [
        { taskId, state },
        { taskId: nextId, state: state === 'failed' ? 'upstream_failed' : state },
      ];
      return db.addRun({
        dagId,
        runId: `run-${++runCount}`,
        runType: 'manual',
        state,
        dueAt: now - MINUTE,
        startAt: now - MINUTE,
        endAt: now,
        tasks,
        ...more,
      });
    },

    slackTexts: (channel = 'default'): string[] => receiver.at(`/slack/${channel}`).map((body) => body.text),
    pagerActions: (): string[] => receiver.at('/pagerduty').map((body) => body.event_action),
    incidents: async (query = {}, client = bridge.admin) => (await client.data('/monitor/incidents', query)).incidents,

    async create(path: string, body: object, client = bridge.admin) {
      const answer = await client.post(`/monitor/${path}`, body);
      expect(answer.status, answer.text).toBe(201);
      return JSON.parse(answer.text);
    },
    addChannel: async (name: string) =>
      (
        await site.create('channels', {
          name,
          channelType: 'SLACK',
          config: { webhookUrl: `${receiver.url}/slack/${name}` },
        })
      ).id as string,
  };
  return site;
}
