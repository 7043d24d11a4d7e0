import { expect, it } from 'vitest';
import { HOUR, MINUTE } from '../../src/support/time.ts';
import { ago, SALES_DAGS, startTestBridge } from '../support/index.ts';
import { startSite } from './site.ts';

const FAILED = '🚨 DAG Failed: sales_orders';
const FAILURES = { name: 'Failures', type: 'PIPELINE_FAILURE' };

it('routes by tag, reminds, escalates, and stops when someone acknowledges', async () => {
  const yaml = `rules:
  - id: sales
    name: Sales
    type: PIPELINE_FAILURE
    selector: {tags: [sales]}
    recipients: [{channelId: slack}]
    repeatMinutes: 20
    escalation: {afterMinutes: 30, recipients: [{channelId: pagerduty}]}
`;
  const site = await startSite({
    allChannels: true,
    files: { 'watcher.yaml': yaml },
    env: { AIRFLOW_WATCHER_DEFAULT_ALERTS: 'false' },
  });
  await site.finish('sales_orders', 'failed');
  await site.finish('weather_ingest', 'failed');
  await site.settle();
  await site.pass(20 * MINUTE);
  expect([site.slackTexts(), site.pagerActions()]).toEqual([[FAILED, '🚨 Still open: DAG Failed: sales_orders'], []]);
  await site.pass(10 * MINUTE);
  expect(site.pagerActions()).toEqual(['trigger']);

  const [{ id }] = await site.incidents();
  await site.team.post(`/monitor/incidents/${id}/ack`);
  await site.team.post(`/monitor/incidents/${id}/notes`, { text: 'On it' });
  await site.pass(HOUR);
  expect([site.slackTexts().length, site.pagerActions()]).toEqual([2, ['trigger', 'acknowledge']]);

  await site.team.post(`/monitor/incidents/${id}/escalate`);
  const { data } = await site.team.post(`/monitor/incidents/${id}/resolve`);
  await site.settle();
  expect(site.slackTexts().slice(2)).toEqual([
    '🚨 Escalated: DAG Failed: sales_orders',
    '✅ Resolved: DAG Failed: sales_orders',
  ]);
  expect(data.timeline.map(({ kind }) => kind).filter((kind) => kind !== 'notified')).toEqual([
    'fired',
    'escalated',
    'acknowledged',
    'note',
    'escalated',
    'resolved',
  ]);

  await site.finish('sales_orders', 'failed');
  await site.settle();
  expect(site.slackTexts().slice(4)).toEqual([FAILED]);
  await site.bridge.close();
});

it('holds messages during a silence or a maintenance window, and sends what still fires afterwards', async () => {
  const site = await startSite();
  await site.create(
    'maintenance-windows',
    { name: 'Patching', cron: '0 13 * * *', timeZone: 'Europe/Berlin', durationMinutes: 30 },
    site.team,
  );
  const silence = await site.create('silences', {
    comment: 'Known',
    durationMinutes: 600,
    selector: { globs: ['weather_b*'] },
  });
  for (const dagId of ['sales_orders', 'sales_summary', 'weather_ingest', 'weather_backfill'])
    await site.finish(dagId, 'failed');
  await site.settle();
  await site.finish('sales_summary', 'success');
  await site.settle();
  expect(site.slackTexts()).toEqual(['🚨 DAG Failed: weather_ingest']);
  await site.pass(30 * MINUTE);
  expect((await site.bridge.admin.delete(`/monitor/silences/${silence.id}`)).data.state).toBe('ENDED');
  await site.pass();
  expect(site.slackTexts().slice(1)).toEqual([FAILED, '🚨 DAG Failed: weather_backfill']);
  expect(
    (await site.team.post('/monitor/maintenance-windows', { name: 'x', cron: '61 * * * *', durationMinutes: 5 }))
      .status,
  ).toBe(400);
  await site.bridge.close();
});

it('fires on durations and on counts in a window, and withdraws a rule that is turned off', async () => {
  const site = await startSite({ env: { AIRFLOW_WATCHER_DEFAULT_ALERTS: 'false' } });
  const rule = (condition: object) =>
    site.create('alerts/definitions', {
      name: 'Limit',
      type: 'SLA_BREACH',
      recipients: [{ channel: 'SLACK' }],
      condition: { operator: 'GREATER_THAN', ...condition },
    });
  const slow = await rule({ metric: 'duration_ms', threshold: 10 * MINUTE });
  await rule({ metric: 'failure_count', threshold: 1, windowMinutes: 10 });
  await site.finish('sales_orders', 'success', { startAt: site.bridge.now - HOUR + 1000 });
  for (let count = 0; count < 2; count++) await site.finish('weather_ingest', 'failed');
  await site.settle();
  await site.bridge.admin.post(`/monitor/alerts/definitions/${slow.id}/toggle`);
  await site.pass(10 * MINUTE);
  expect(site.slackTexts().sort()).toEqual([
    '⚠️ Threshold Alert: duration_ms = 3600000 in sales_orders',
    '⚠️ Threshold Alert: failure_count = 2 in weather_ingest',
    '✅ Resolved: Threshold Alert: failure_count = 2 in weather_ingest',
  ]);
  expect(await site.incidents({ status: 'OPEN' })).toEqual([]);
  await site.bridge.close();
});

it("previews what a rule would have sent, from the author's DAGs alone", async () => {
  const site = await startSite({
    async before(db) {
      const states = { 50: 'failed', 49: 'failed', 48: 'success', 5: 'failed', 4: 'success' };
      for (const [hours, state] of Object.entries(states)) {
        for (const dagId of ['sales_orders', 'weather_ingest'])
          await db.addRun({ dagId, state, endAt: ago({ hours: Number(hours) }) });
      }
    },
  });
  const preview = async (rule: object, client = site.team) =>
    (await client.post('/monitor/alerts/definitions/preview', { ...FAILURES, ...rule })).data;
  expect(await preview({})).toMatchObject({
    dagCount: SALES_DAGS.length,
    alertCount: 2,
    messageCount: 4,
    firingNow: 0,
  });
  expect(await preview({}, site.bridge.admin)).toMatchObject({ alertCount: 4 });
  expect(await preview({ condition: { consecutiveFailures: 2 }, repeatMinutes: 25 })).toMatchObject({
    alertCount: 1,
    messageCount: 4,
  });
  const total = await preview({ condition: { metric: 'failures.total_24h', operator: 'GREATER_THAN', threshold: 1 } });
  expect(total.alerts.map(({ firedAt, resolvedAt }) => [Date.parse(firedAt), Date.parse(resolvedAt)])).toEqual([
    [ago({ hours: 49 }), ago({ hours: 26 })],
  ]);
  expect((await preview({ type: 'CONNECTION_DOWN' })).notes).toEqual([expect.stringContaining('does not record')]);
  expect(site.slackTexts()).toEqual([]);
});

it('sends each message once from two bridges on one store, whichever of them is asked', async () => {
  const site = await startSite({ store: 'postgres', allChannels: true });
  const follower = await startTestBridge(site.db, { env: site.bridge.env });
  await site.finish('sales_orders', 'failed');
  for (let poll = 0; poll < 2; poll++) {
    await site.pass();
    follower.setNow(site.bridge.now);
    await follower.sync();
  }
  const [{ id }] = await site.incidents();
  await Promise.all([follower, site.bridge].map(({ admin }) => admin.post(`/monitor/incidents/${id}/ack`)));
  await site.pass();

  await site.bridge.services.sync.close();
  await site.finish('sales_orders', 'success');
  follower.setNow(site.bridge.now);
  await follower.sync();
  await expect.poll(site.pagerActions).toEqual(['trigger', 'acknowledge', 'resolve']);
  await expect.poll(() => site.slackTexts()).toEqual([FAILED, '✅ Resolved: DAG Failed: sales_orders']);
});

it('follows the settings for first failures, retries and batches', async () => {
  const site = await startSite({
    env: {
      AIRFLOW_WATCHER_ALERT_ON_FIRST_FAILURE: 'false',
      AIRFLOW_WATCHER_ALERT_ON_RETRY_FAILURE: 'true',
      AIRFLOW_WATCHER_BATCH_ALERTS: 'true',
    },
  });
  for (const dagId of ['sales_orders', 'sales_orders', 'weather_ingest', 'weather_ingest', 'sales_summary'])
    await site.finish(dagId, 'failed');
  const tasks = [{ taskId: 'export', state: 'up_for_retry', maxTries: 1, endAt: site.bridge.now }];
  await site.db.addRun({ dagId: 'sales_export', state: 'running', startAt: site.bridge.now, tasks });
  await site.settle();
  expect(site.slackTexts()).toEqual(['⚠️ Task Retrying: sales_export']);
  await site.pass(15 * MINUTE);
  expect(site.slackTexts().slice(1)).toEqual(['🚨 2 DAG Failures']);
});

it('holds new incidents past the limit of a minute, and loses none that recover meanwhile', async () => {
  const site = await startSite({ env: { AIRFLOW_WATCHER_ALERT_MAX_PER_MINUTE: '1' } });
  for (const [dagId, state] of [
    ['weather_ingest', 'failed'],
    ['sales_orders', 'failed'],
    ['sales_orders', 'success'],
  ]) {
    await site.finish(dagId, state);
    await site.settle();
  }
  expect(site.slackTexts()).toEqual(['🚨 DAG Failed: weather_ingest']);
  await site.pass(MINUTE);
  await site.pass();
  expect(site.slackTexts().slice(1)).toEqual([FAILED, '✅ Resolved: DAG Failed: sales_orders']);
});
