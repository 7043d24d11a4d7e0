import { expect, it } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../src/support/time.ts';
import { startReceiver, WEBHOOK_SECRET } from '../alerts/receivers.ts';
import { type Json, NOW } from '../support/index.ts';
import { closeWithFile } from '../support/open-resources.ts';
import { startSite } from './site.ts';

it('announces a failure, its recovery, lag and a cost anomaly to a receiver that checks signatures', async () => {
  const receiver = await startReceiver();
  closeWithFile(receiver.close);
  const yaml = `cost_rates: { default: 60 }
channels:
  - { id: hook, channelType: WEBHOOK, defaultAlerts: true, config: { url: "${receiver.url}/signed", secret: "${WEBHOOK_SECRET}" } }
`;
  const costly = (endAt: number, minutes: number) => {
    const times = { startAt: endAt - minutes * MINUTE, endAt };
    return { dagId: 'weather_backfill', runType: 'manual' as const, ...times, tasks: [{ taskId: 'prepare' }] };
  };
  const site = await startSite({
    yaml,
    env: { AIRFLOW_WATCHER_ALERT_GROUP_SECONDS: '0' },
    async before(db) {
      await db
        .knex('dag')
        .whereNotIn('dag_id', ['weather_backfill', 'sales_export', 'weather_ingest'])
        .update({ is_paused: true });
      await db.addRun({ dagId: 'weather_ingest', dueAt: Math.floor(NOW / HOUR) * HOUR });
      for (let days = 1; days <= 14; days++) await db.addRun(costly(NOW - days * DAY, 1));
    },
  });
  const announced = (type: string, kind: string) =>
    expect
      .poll(async () => {
        await site.pass(MINUTE);
        return receiver
          .at('/signed')
          .flatMap(({ type, data }) => data.alerts.map(({ kind }: Json) => `${type} ${kind}`));
      })
      .toContain(`${type} ${kind}`);

  const run = await site.fail('sales_export', { tasks: [{ taskId: 'export', state: 'failed' }] });
  await announced('alert.trigger', 'run_failed');
  await site.finish(run, 'success');
  await announced('alert.resolve', 'run_failed');
  // A spike counts from the start of its day, and nobody is told of what predates the bridge's first start.
  await site.pass(DAY);
  await announced('alert.trigger', 'missed_run');
  await site.db.addRun(costly(site.bridge.now, 30));
  await announced('alert.trigger', 'cost_spike');
  expect(receiver.refused).toEqual([]);
  expect((await site.root.data('/pipelines/weather_backfill/metrics')).anomalies).toMatchObject([
    { reason: 'COST_SPIKE_DETECTED', observed: 30, baseline: { value: 1, unit: 'usd' } },
  ]);
});
