import { hash } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { DAY, HOUR, MINUTE, SECOND } from '../../src/support/time.ts';
import { ago, NOW, WEATHER_DAGS } from '../support/index.ts';
import { WEBHOOK_SECRET } from './receivers.ts';
import { startSite } from './site.ts';

const FAILED = '🚨 DAG Failed: sales_orders';
const RESOLVED = '✅ Resolved: DAG Failed: sales_orders';
const INGEST_KEY = 'keys:\n  - {name: listener, key: listener, grants: [ingest]}\n';

describe.each(['3', '2.11'] as const)('a failed run on Airflow %s', (version) => {
  it('is told once with its error and links, not again after a restart, and once more on recovery', async () => {
    const site = await startSite({ version, allChannels: true, files: { 'watcher.yaml': INGEST_KEY } });
    const { bridge, receiver, smtp } = site;
    const runId = 'manual__2026-01-01T00:00:00+00:00';
    await site.finish('sales_orders', 'failed', { runId });
    await bridge.key('listener').post('/task-errors', {
      dag_id: 'sales_orders',
      run_id: runId,
      task_id: 'extract',
      error: 'OperationalError: password authentication failed',
    });
    await site.settle();

    expect(site.slackTexts()).toEqual([FAILED]);
    const [{ blocks }] = receiver.at('/slack');
    expect(blocks[1].fields.map(({ text }) => text.split(':*')[0])).toEqual([
      '*DAG',
      '*Run ID',
      '*Execution Date',
      '*Failed Tasks',
      '*Cause',
      '*Owner',
    ]);
    const [mail] = smtp.mails;
    expect(mail.subject).toBe('🚨 DAG Failure: sales_orders');
    const run = encodeURIComponent(runId);
    const log = version === '3' ? `runs/${run}/tasks/extract` : `grid?dag_run_id=${run}`;
    for (const part of [
      'password authentication failed',
      'extract: try 1/1',
      'sales_export',
      `Log: https://airflow.example.com/team/airflow/dags/sales_orders/${log}`,
    ])
      expect(mail.text).toContain(part);
    expect(receiver.at('/pagerduty')).toMatchObject([
      {
        dedup_key: hash('sha256', `dag_failure:sales_orders:${runId}`),
        payload: {
          summary: 'DAG Failed: sales_orders (tasks: extract)',
          severity: 'error',
          custom_details: { failed_tasks: ['extract'], external_trigger: true },
        },
      },
    ]);

    await bridge.restart();
    await site.finish('sales_orders', 'failed');
    await site.settle();
    await site.finish('sales_orders', 'success');
    await site.settle();
    expect(site.slackTexts()).toEqual([FAILED, RESOLVED]);
    expect(site.pagerActions()).toEqual(['trigger', 'resolve']);
    expect(new Set(receiver.at('/pagerduty').map((event) => event.dedup_key)).size).toBe(1);
    await bridge.close();
  });
});

it('sends one message to each channel for a failure that blocks 200 DAGs', async () => {
  const blocked = Array.from({ length: 200 }, (_, index) => `blocked_${index}`);
  const site = await startSite({
    allChannels: true,
    async before(db) {
      for (const dagId of blocked) await db.cloneDag('weather_alerts', dagId, { tags: ['deadline: by 12:30 UTC'] });
    },
  });
  const { receiver, smtp } = site;
  const add = (channelType: string, config: object) =>
    site.create('channels', { name: channelType, channelType, config, defaultAlerts: true });
  await add('TEAMS', { webhookUrl: `${receiver.url}/teams` });
  await add('WEBHOOK', { url: `${receiver.url}/signed`, secret: WEBHOOK_SECRET });

  await site.finish('weather_ingest', 'failed', {
    tasks: [
      { taskId: 'fetch', state: 'failed' },
      { taskId: 'load', state: 'upstream_failed' },
    ],
  });
  await site.settle();
  await site.pass(DAY);
  await site.settle();

  const incidents = await site.incidents();
  expect(incidents).toMatchObject([{ title: 'DAG Failed: weather_ingest', dagCount: 201 }]);
  expect(receiver.attempts.map(({ path }) => path).sort()).toEqual([
    '/pagerduty',
    '/signed',
    '/slack/default',
    '/teams',
  ]);
  expect(smtp.mails).toHaveLength(1);
  expect(smtp.mails[0].text).toMatch(/Blocks 20\d downstream DAGs:\n(- \w+\n){10}- and 19\d more/);
  await site.bridge.close();
});

it('says nothing of old history on a first start, but tells of the next failure', async () => {
  const site = await startSite({
    before: (db) =>
      Promise.all(
        ['sales_orders', 'weather_ingest'].map((dagId) =>
          db.addRun({ dagId, state: 'failed', endAt: ago({ hours: 3 }) }),
        ),
      ),
  });
  await site.settle();
  expect([site.slackTexts(), (await site.incidents()).length]).toEqual([[], 2]);
  await site.finish('sales_orders', 'failed');
  await site.finish('weather_ingest', 'success');
  await site.settle();
  expect(site.slackTexts()).toEqual([FAILED]);
  await site.bridge.close();
});

it('tells once of failures that a later success has hidden, and keeps a failed backfill open', async () => {
  const site = await startSite();
  await site.finish('sales_orders', 'failed');
  await site.finish('sales_orders', 'success');
  const backfill = await site.finish('weather_ingest', 'failed', { runType: 'backfill' });
  await site.finish('weather_ingest', 'success');
  await site.bridge.restart();
  await site.pass(3 * HOUR);
  await site.settle();
  await site.bridge.restart();
  await site.settle();
  expect(site.slackTexts().sort()).toEqual([FAILED, '🚨 DAG Failed: weather_ingest']);
  expect(await site.incidents({ status: 'OPEN' })).toMatchObject([
    { message: expect.stringContaining('A backfill run of weather_ingest') },
  ]);

  await site.db.updateTask({ ...backfill, taskId: 'fetch' }, { state: 'success' });
  await site.db.updateRun(backfill, { state: 'success', endAt: site.bridge.now });
  await site.settle();
  expect(await site.incidents({ status: 'OPEN' })).toEqual([]);
  await site.bridge.close();
});

it('damps a DAG that flaps', async () => {
  const site = await startSite();
  for (let round = 0; round < 4; round++) {
    for (const state of ['failed', 'success'] as const) {
      await site.finish('sales_orders', state);
      await site.settle();
    }
  }
  expect(site.slackTexts()).toEqual([FAILED, RESOLVED, FAILED]);
  await site.pass(30 * MINUTE);
  expect(site.slackTexts()).toEqual([FAILED, RESOLVED, FAILED, RESOLVED]);
  await site.bridge.close();
});

it('makes one incident of a dead scheduler and the runs that it misses', async () => {
  const site = await startSite({
    env: { AIRFLOW_WATCHER_MISSED_RUN_GRACE_MINUTES: '5' },
    async before(db) {
      for (const dagId of ['weather_report', 'sales_summary', 'sales_forecast'])
        await db.updateDag(dagId, { isPaused: true });
      for (const dagId of ['sales_orders', 'weather_ingest']) await db.addRun({ dagId, dueAt: NOW, endAt: NOW });
    },
  });
  site.isSchedulerAlive = false;
  await site.pass(MINUTE);
  await site.pass(2 * HOUR);
  await site.settle();
  expect(await site.incidents()).toMatchObject([{ title: 'Scheduler Down', problemCount: 3 }]);

  site.isSchedulerAlive = true;
  for (const dagId of ['sales_orders', 'weather_ingest'])
    await site.db.addRun({ dagId, dueAt: NOW + 2 * HOUR, endAt: site.bridge.now });
  await site.settle();
  expect(site.slackTexts()).toEqual(['🔥 Scheduler Down', '✅ Resolved: Scheduler Down']);
  await site.bridge.close();
});

it('takes neither a pause, a vanished DAG nor an unreadable database for a recovery', async () => {
  const site = await startSite({ before: (db) => db.updateDag('sales_orders', { maxConsecutiveFailedRuns: 3 }) });
  const { db } = site;
  for (let count = 0; count < 3; count++) await site.finish('sales_orders', 'failed');
  await site.finish('weather_ingest', 'failed');
  await site.settle();
  await db.updateDag('sales_orders', { isPaused: true });
  for (const dagId of WEATHER_DAGS) await db.removeDagFile(dagId);
  await site.pass(MINUTE);
  await site.pass();
  await site.pass(2 * DAY);
  expect(
    site
      .slackTexts()
      .slice(2)
      .map((text) => text.replace(/^\S+ /, ''))
      .sort(),
  ).toEqual(['DAG Auto-Paused: sales_orders', 'DAGs Vanished']);

  await db.knex.schema.renameTable('dag_run', 'dag_run_away');
  await site.pass();
  await site.pass(20 * SECOND);
  expect(site.slackTexts().slice(4)).toEqual(['🔥 Metadata Database Down']);
  expect(await site.incidents({ status: 'OPEN', search: 'DAG Failed' })).toHaveLength(2);
  await site.bridge.close();
});

it('rolls mapped tasks up, blames the producer, and keeps quiet about a retry', async () => {
  const site = await startSite();
  const recipients = [{ channelId: await site.addChannel('strict') }];
  await site.create('alerts/definitions', {
    name: 'Many',
    type: 'PIPELINE_FAILURE',
    recipients,
    condition: { metric: 'failed_tasks', operator: 'GREATER_THAN', threshold: 10 },
  });
  const said = async (dagId: string, state: 'failed' | 'success', tasks: object[]) => {
    site.receiver.clear();
    await site.finish(dagId, state, { tasks });
    await site.settle();
    return site.receiver.accepted.map(({ raw }) => raw);
  };

  const mapped = Array.from({ length: 284 }, (_, mapIndex) => ({
    taskId: 'notify',
    mapIndex,
    state: mapIndex < 4 ? 'failed' : 'success',
  }));
  expect(await said('weather_alerts', 'failed', mapped)).toEqual([expect.stringContaining('notify (4 of 284)')]);
  expect(
    await said('weather_backfill', 'failed', [
      { taskId: 'prepare', state: 'failed' },
      { taskId: 'rerun_ingest', state: 'upstream_failed' },
    ]),
  ).toEqual([expect.stringContaining('failed at task prepare')]);
  expect(
    await said('sales_summary', 'success', [{ taskId: 'collect', state: 'failed' }, { taskId: 'summarize' }]),
  ).toEqual([expect.stringContaining('Succeeded with Failures: sales_summary')]);
  expect(await said('sales_export', 'failed', [{ taskId: 'export', state: 'failed', startAt: null }])).toEqual([
    expect.stringContaining('never started'),
  ]);

  site.receiver.clear();
  const run = await site.db.addRun({
    dagId: 'sales_orders',
    state: 'running',
    startAt: site.bridge.now,
    tasks: [{ taskId: 'extract', state: 'up_for_retry', maxTries: 1 }],
  });
  await site.settle();
  await site.db.updateTask({ ...run, taskId: 'extract' }, { state: 'success', attempt: 2, endAt: site.bridge.now });
  await site.db.updateRun(run, { state: 'success', endAt: site.bridge.now });
  await site.settle();
  expect(site.slackTexts()).toEqual([]);
  await site.bridge.close();
});

it('sends one message for 18 late catch-up runs, and none again', async () => {
  const site = await startSite({ before: (db) => db.updateDag('sales_orders', { tags: ['deadline: within 10m'] }) });
  await site.pass(6 * HOUR);
  // The scheduler is getting on with other work.
  await site.finish('weather_ingest', 'success');
  for (let index = 1; index <= 18; index++)
    await site.db.addRun({ dagId: 'sales_orders', state: 'queued', dueAt: NOW + index * 15 * MINUTE });
  await site.settle();
  await site.bridge.restart();
  await site.pass(MINUTE);
  await site.pass(MINUTE);
  expect(site.slackTexts()).toEqual(['⏰ SLA Miss: sales_orders']);
  await site.bridge.close();
});

it('sends many separate failures as one message, and resolves their page when the last recovers', async () => {
  const dagIds = Array.from({ length: 12 }, (_, index) => `lone_${String(index).padStart(2, '0')}`);
  const site = await startSite({
    allChannels: true,
    async before(db) {
      for (const dagId of dagIds) await db.cloneDag('sales_summary', dagId);
    },
  });
  for (const dagId of dagIds) await site.finish(dagId, 'failed');
  await site.settle();
  expect(site.receiver.at('/pagerduty')[0].payload.summary).toBe(
    `12 DAG failures: ${dagIds.slice(0, 5).join(', ')} and 7 more`,
  );
  for (const dagId of dagIds.slice(1)) await site.finish(dagId, 'success');
  await site.settle();
  expect(site.pagerActions()).toEqual(['trigger']);
  await site.finish('lone_00', 'success');
  await site.settle();
  expect(site.slackTexts()).toEqual([
    '🚨 12 DAG Failures',
    '✅ Resolved: 11 DAG Failures',
    '✅ Resolved: DAG Failed: lone_00',
  ]);
  expect(site.pagerActions()).toEqual(['trigger', 'resolve']);
  await site.bridge.close();
});

it('sends the digest once a day, pings the dead-man URL, and tells a finding’s own recipients', async () => {
  const site = await startSite();
  const { bridge, receiver } = site;
  await bridge.restart({
    AIRFLOW_WATCHER_DIGEST_TIME: '09:00',
    AIRFLOW_WATCHER_DIGEST_TIME_ZONE: 'America/New_York',
    AIRFLOW_WATCHER_DEAD_MAN_URL: `${receiver.url}/ping`,
  });
  const recipients = [{ channel: 'SLACK', target: `${receiver.url}/slack/owner` }];
  const finding = {
    key: 'data_quality 1',
    kind: 'data_quality',
    severity: 'warning',
    dagId: null,
    since: NOW,
    summary: 'Nulls.',
    recipients,
  };
  bridge.services.findings.addDetector({ name: 'monitor', detect: () => [finding] });
  await site.finish('sales_orders', 'failed');
  await site.settle();
  await site.pass(HOUR);
  await bridge.restart();
  await site.pass();
  expect(site.slackTexts().filter((text) => text.includes('Summary'))).toEqual([
    '📊 Airflow Daily Summary: 1 failures, 0 SLA misses',
  ]);
  expect(site.slackTexts('owner')).toEqual(['⚠️ Data Quality']);
  await expect.poll(() => receiver.at('/ping').length).toBe(3);
});

it('folds lateness that was already sent into the outage that turns out to be behind it', async () => {
  const site = await startSite({
    env: { AIRFLOW_WATCHER_MISSED_RUN_GRACE_MINUTES: '1', AIRFLOW_WATCHER_HEARTBEAT_TIMEOUT_SECONDS: '480' },
    async before(db) {
      for (const dagId of [...WEATHER_DAGS, 'sales_summary', 'sales_forecast'])
        await db.updateDag(dagId, { isPaused: true });
      await db.addRun({ dagId: 'sales_orders', dueAt: NOW, endAt: NOW });
    },
  });
  site.isSchedulerAlive = false;
  for (const minutes of [7, 2]) {
    await site.pass(minutes * MINUTE);
    await site.pass();
  }
  site.isSchedulerAlive = true;
  await site.db.addRun({ dagId: 'sales_orders', dueAt: NOW + 5 * MINUTE, endAt: site.bridge.now });
  await site.settle();
  expect(site.slackTexts()).toEqual(['⚠️ Missed Run: sales_orders', '🔥 Scheduler Down', '✅ Resolved: Scheduler Down']);
  expect(await site.incidents()).toMatchObject([{ status: 'RESOLVED', problemCount: 2 }]);
  expect(await site.bridge.services.store.reader('alert_notices')).toEqual([]);
});
