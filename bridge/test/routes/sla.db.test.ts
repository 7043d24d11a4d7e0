import { expect, it } from 'vitest';
import { type AirflowDb, ago, at } from '../support/index.ts';
import { columns, describeRoutes, NOW_TEXT } from './route-suite.ts';

async function seed(db: AirflowDb) {
  const runAt = (dagId: string, logical: string) => db.addRun({ dagId, dueAt: at(logical) });
  await db.addSlaMiss(await runAt('weather_ingest', '2026-03-18T09:00:00Z'), {
    taskId: 'load',
    at: at('2026-03-18T10:30:00.000250Z'),
    emailSent: true,
    notificationSent: true,
    description: 'Over an hour',
  });
  await db.addSlaMiss(await runAt('weather_ingest', '2026-03-18T10:00:00Z'), {
    taskId: 'load',
    at: ago({ minutes: 30 }),
  });
  await db.addSlaMiss(await runAt('weather_ingest', '2026-03-18T08:00:00Z'), {
    taskId: 'fetch',
    at: ago({ hours: 3 }),
  });
  const extract = { taskId: 'extract', notificationSent: true };
  await db.addSlaMiss(await runAt('sales_orders', '2026-03-17T11:00:00Z'), { ...extract, at: ago({ hours: 24 }) });
  await db.addSlaMiss(await runAt('sales_orders', '2026-03-17T10:55:00Z'), {
    ...extract,
    at: ago({ hours: 24, micros: 1 }),
  });

  const undated = await db.addRun({
    dagId: 'sales_export',
    runType: 'dataset_triggered',
    logicalAt: null,
    dueAt: ago({ days: 3 }),
  });
  await db.addSlaMiss(undated, { taskId: 'export', at: ago({ days: 2 }) });
  if (db.isAirflow3) {
    const running = await db.addRun({ dagId: 'weather_report', state: 'running' });
    await db.addDeadline(running, { at: ago({ hours: -1 }), missed: false });
  }
}

describeRoutes('SLA misses', seed, (site, { version }) => {
  const isDeadline = version === '3';

  it('lists the misses in the window, newest first', async () => {
    const data = await site.read('/sla/misses');
    expect(columns(data.sla_misses, 'dag_id', 'timestamp')).toEqual([
      ['weather_ingest', '2026-03-18T11:30:00+00:00'],
      ['weather_ingest', '2026-03-18T10:30:00.000250+00:00'],
      ['weather_ingest', '2026-03-18T09:00:00+00:00'],
      ['sales_orders', '2026-03-17T12:00:00+00:00'],
    ]);
    expect(data).toMatchObject({
      count: 4,
      filters: { dag_id: null, hours: 24 },
      pagination: { offset: 0, limit: 50 },
    });
  });

  it(isDeadline ? 'describes a missed deadline as a miss of the whole run' : 'describes a miss', async () => {
    const { sla_misses } = await site.read('/sla/misses', { dag_id: 'weather_ingest', limit: 2 });
    expect(sla_misses).toMatchObject([
      { execution_date: '2026-03-18T10:00:00+00:00', email_sent: false, notification_sent: false, description: null },
      {
        execution_date: '2026-03-18T09:00:00+00:00',
        notification_sent: true,
        ...(isDeadline
          ? { task_id: '', email_sent: false }
          : { task_id: 'load', email_sent: true, description: 'Over an hour' }),
      },
    ]);
  });

  it('dates the miss of a run without a logical date by when the run was due', async () => {
    const { sla_misses } = await site.read('/sla/misses', { hours: 48, offset: 5 });
    expect(sla_misses).toMatchObject([{ dag_id: 'sales_export', execution_date: '2026-03-15T12:00:00+00:00' }]);
  });

  it('counts misses and what was sent about them', async () => {
    const stats = await site.read('/sla/stats');
    expect(stats).toMatchObject({
      period_hours: 24,
      total_sla_misses: 4,
      total_misses: 4,
      notifications_sent: 2,
      emails_sent: isDeadline ? 0 : 1,
      top_dags_with_misses: [
        { dag_id: 'weather_ingest', miss_count: 3 },
        { dag_id: 'sales_orders', miss_count: 1 },
      ],
      timestamp: NOW_TEXT,
    });
    expect(stats).not.toHaveProperty('message');
  });

  it('counts within the scope', async () => {
    const stats = await site.readAsWeather('/sla/stats');
    expect(stats).toMatchObject({ total_sla_misses: 3, notifications_sent: 1 });
    expect(columns(stats.top_tasks_with_misses, 'dag_id', 'task_id', 'miss_count')).toEqual(
      isDeadline
        ? [['weather_ingest', '', 3]]
        : [
            ['weather_ingest', 'load', 2],
            ['weather_ingest', 'fetch', 1],
          ],
    );
  });

  it('follows a notification that is sent after the miss was first seen', async () => {
    if (isDeadline) await site.db.knex('callback').where({ state: 'pending' }).update({ state: 'success' });
    else await site.db.knex('sla_miss').update({ notification_sent: true });
    await site.bridge.sync();
    expect(await site.read('/sla/stats')).toMatchObject({ total_sla_misses: 4, notifications_sent: 4 });
  });
});
