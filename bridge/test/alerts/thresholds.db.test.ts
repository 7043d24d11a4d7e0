import { hash } from 'node:crypto';
import { expect, it } from 'vitest';
import { DAY, MINUTE } from '../../src/support/time.ts';
import { ago, SALES_DAGS } from '../support/index.ts';
import { startSite } from './site.ts';

const rule = (name: string, more: object) =>
  JSON.stringify({ name, metric: 'failures.total_24h', condition: 'gte', threshold: 2, ...more });
const twoFailures = (db) =>
  Promise.all(
    ['sales_orders', 'weather_ingest'].map((dagId, index) =>
      db.addRun({ dagId, state: 'failed', endAt: ago({ hours: 1 + index }) }),
    ),
  );

it('fires threshold rules after a sync with the fixed texts and keys, cools down across a restart, and resolves', async () => {
  const site = await startSite({
    allChannels: true,
    before: twoFailures,
    env: {
      WATCHER_ALERT_RULE_1: rule('two', { severity: 'error', channels: ['slack', 'pagerduty', 'email'] }),
      WATCHER_ALERT_RULE_2: rule('one', { threshold: 1, channels: ['pagerduty'], cooldown_minutes: 5000 }),
      WATCHER_ALERT_RULE_3: rule('sales', {
        threshold: 1,
        channels: ['pagerduty'],
        dag_filter: 'sales',
        cooldown_minutes: 5000,
      }),
    },
  });
  const { bridge, receiver, smtp } = site;
  await site.pass();
  const title = '🚨 Threshold Alert: failures.total_24h = 2';
  expect([site.slackTexts(), smtp.mails.map((mail) => mail.subject)]).toEqual([[title], [title]]);
  expect(receiver.at('/slack')[0].blocks[1].fields.map(({ text }) => text)).toEqual([
    '*Metric:*\nfailures.total_24h',
    '*Severity:*\nERROR',
    '*Current Value:*\n2',
    '*Threshold:*\n2',
  ]);
  const [shared, own] = ['', ':sales'].map((suffix) => hash('sha256', `threshold:failures.total_24h${suffix}`));
  expect(receiver.at('/pagerduty')).toMatchObject([
    {
      dedup_key: shared,
      payload: {
        summary: 'Threshold Breached: failures.total_24h = 2 (threshold: 2)',
        severity: 'error',
        custom_details: { breach_type: 'above' },
      },
    },
    { dedup_key: shared },
    { dedup_key: own, payload: { custom_details: { current_value: 1 } } },
  ]);

  await bridge.restart();
  await site.pass(14 * MINUTE);
  expect((await bridge.api.post('/alerts/evaluate')).data).toEqual({
    evaluated_rules: 3,
    triggered_alerts: 0,
    results: [],
  });
  await site.pass(MINUTE);
  expect(site.slackTexts()).toEqual([title, title]);

  receiver.clear();
  await site.pass(22 * 60 * MINUTE);
  expect(site.pagerActions()).toEqual([]);
  await site.pass(DAY);
  expect(
    receiver
      .at('/pagerduty')
      .map((event) => [event.event_action, event.dedup_key])
      .sort(),
  ).toEqual(
    [
      ['resolve', shared],
      ['resolve', own],
    ].sort(),
  );
  await bridge.close();
});

it('evaluates on request, starts the cooldown only on delivery, and fails without metrics', async () => {
  const site = await startSite({
    keys: { sales: SALES_DAGS },
    env: { WATCHER_ALERT_RULE_1: rule('two', { channels: ['slack', 'email'] }) },
  });
  const { bridge, receiver } = site;
  const evaluate = async (client = bridge.api) => (await client.post('/alerts/evaluate')).data;
  expect(await bridge.key('sales').data('/alerts/rules')).toEqual([
    {
      name: 'two',
      metric: 'failures.total_24h',
      condition: 'gte',
      threshold: 2,
      severity: 'warning',
      channels: ['slack', 'email'],
      cooldown_minutes: 15,
      enabled: true,
    },
  ]);

  receiver.interfere = (_request, response) => response.writeHead(404).end('no_service');
  await twoFailures(site.db);
  await site.settle();
  expect(receiver.attempts).toHaveLength(1);
  const result = { rule_name: 'two', current_value: 2, message: 'two: failures.total_24h = 2 (threshold: 2)' };
  expect((await evaluate()).results).toMatchObject([{ ...result, channels: { slack: false, email: false } }]);
  expect((await evaluate(bridge.key('sales'))).results).toEqual([]);
  receiver.clear();
  expect((await evaluate()).results).toMatchObject([{ channels: { slack: true, email: false } }]);
  expect((await evaluate()).results).toEqual([]);

  bridge.advance(DAY);
  expect((await bridge.api.post('/alerts/evaluate')).status).toBe(503);
});
