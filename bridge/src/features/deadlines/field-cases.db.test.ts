// Situations that people who run Airflow have reported.
import { describe, expect, it } from 'vitest';
import { startSite, VERSIONS } from '../../../test/lateness/site.ts';
import { ago, at, NOW } from '../../../test/support/index.ts';
import { DAY, HOUR, MINUTE } from '../../support/time.ts';

describe.each(VERSIONS)('deadlines on Airflow %s', (version) => {
  it('holds manual and dataset runs to "within", and gives them no time of day of their own', async () => {
    const site = await startSite({
      version,
      deadlines: [
        { dag: 'weather_alerts', rule: 'within 30m' },
        { dag: 'weather_alerts', rule: 'by 06:00' },
      ],
      async seed(db) {
        for (const runType of ['manual', 'dataset_triggered'] as const) {
          const dueAt = ago({ minutes: 45, seconds: runType.length });
          await db.addRun({ dagId: 'weather_alerts', runId: runType, runType, state: 'running', dueAt });
        }
      },
    });

    const misses = await site.misses();
    expect(misses.map((miss) => miss.run_id).sort()).toEqual(['dataset_triggered', 'manual']);
    for (const miss of misses) {
      expect(miss).toMatchObject({ source: 'watcher', description: 'within 30 minutes of being due' });
    }
    expect(site.findings('deadline_missed', 'weather_alerts')).toMatchObject([{ facts: { overdue_count: 2 } }]);
  });

  it('counts from when a run was due, whatever its logical date', async () => {
    const dueAt = at('2026-03-18T22:05:00Z');
    const site = await startSite({
      version,
      now: at('2026-03-18T23:00:00Z'),
      deadlines: [{ dag: 'late_evening', rule: 'within 5h' }],
      seed: (db) =>
        db.addRun({ dagId: 'late_evening', state: 'running', dueAt, logicalAt: version === '3' ? dueAt : dueAt - DAY }),
    });

    expect(await site.misses()).toEqual([]);
    expect(await site.deadlineOf('late_evening')).toMatchObject({
      deadline_at: '2026-03-19T03:05:00+00:00',
      status: 'unknown',
      reason: 'there is too little history',
    });
  });

  it("leaves a miss to Airflow's own record of it, whichever came first", async () => {
    const task = version === '3' ? undefined : 'load';
    const site = await startSite({ version, deadlines: [{ dag: 'declares_deadline', task, rule: 'within 30m' }] });
    const addLateRun = (runId: string, dueAt: number) =>
      site.db.addRun({ dagId: 'declares_deadline', runId, runType: 'manual', state: 'running', dueAt });
    const [first, second] = [await addLateRun('first', NOW + MINUTE), await addLateRun('second', NOW + 2 * MINUTE)];
    const sources = async () => Object.fromEntries((await site.misses()).map((miss) => [miss.run_id, miss.source]));
    const airflows = version === '3' ? 'deadline' : 'sla';

    await site.db.addSlaMiss(first, { taskId: 'load', at: NOW + 20 * MINUTE });
    await site.syncAt(NOW + 40 * MINUTE);
    expect(await site.misses()).toHaveLength(2);
    expect(await sources()).toEqual({ first: airflows, second: 'watcher' });

    await site.db.addSlaMiss(second, { taskId: 'load', at: NOW + 45 * MINUTE });
    await site.syncAt(NOW + 50 * MINUTE);
    expect(await site.misses()).toHaveLength(2);
    expect(await sources()).toEqual({ first: airflows, second: airflows });
    expect((await site.deadlineOf('declares_deadline')).hit_rate).toEqual({ met: 0, missed: 2, rate: 0 });
  });
});

describe('deadlines', () => {
  it('names the dataset and its failed producer when a consumer never starts, but not to another team', async () => {
    const site = await startSite({
      now: at('2026-03-18T09:00:00Z'),
      deadlines: [{ dag: 'sales_export', rule: 'by 10:00' }],
      async seed(db) {
        const endAt = at('2026-03-18T08:05:00Z');
        const run = await db.addRun({ dagId: 'sales_orders', endAt, tasks: [{ taskId: 'transform' }] });
        const source = { ...run, taskId: 'transform' };
        await db.addDatasetEvent({ uri: 's3://sales/orders', at: endAt, source, queuedFor: ['sales_export'] });
        const tasks = [
          { taskId: 'fetch', state: 'failed' },
          { taskId: 'load', state: 'upstream_failed' },
        ];
        await db.addRun({ dagId: 'weather_ingest', runId: 'broken', state: 'failed', endAt, tasks });
      },
    });
    expect(site.findings('deadline_at_risk', 'sales_export')).toHaveLength(1);

    await site.syncAt(at('2026-03-18T10:01:00Z'));
    expect(site.findings('deadline_at_risk', 'sales_export')).toEqual([]);
    expect(site.findings('deadline_missed', 'sales_export')).toMatchObject([
      {
        summary:
          'sales_export missed its deadline of 2026-03-18 10:00 UTC: s3://weather/observations is not on its way.',
      },
    ]);
    expect((await site.deadlineOf('sales_export')).waiting_on).toEqual({
      dag_id: 'weather_ingest',
      run_id: 'broken',
      task_id: 'load',
      dataset: 's3://weather/observations',
      state: 'failed',
    });
    expect(await site.misses()).toMatchObject([{ dag_id: 'sales_export', run_id: null }]);
    const { text } = await site.bridge.granted('sam', { read: ['sales_export'] }).get('/deadlines');
    expect(text).toContain('"missed"');
    expect(text).not.toContain('weather_ingest');
  });

  it("finds a DAG's first run late, with no earlier success", async () => {
    const site = await startSite({
      version: '2.11',
      deadlines: [{ dag: 'weather_ingest', rule: 'within 30m' }],
      seed: (db) => db.addRun({ dagId: 'weather_ingest', runId: 'first', state: 'running', dueAt: ago({ hours: 1 }) }),
    });
    expect(await site.misses()).toMatchObject([{ run_id: 'first', timestamp: '2026-03-18T11:30:00+00:00' }]);
  });

  it('finds a blocked task, and a mapped one with one instance left, late in their own zone while the run goes on', async () => {
    const rule = 'by 01:00 America/New_York';
    const dueAt = at('2026-03-18T04:00:00Z');
    const site = await startSite({
      now: at('2026-03-18T04:59:00Z'),
      deadlines: [
        { dag: 'weather_ingest', task: 'load', rule },
        { dag: 'weather_ingest', task: 'fetch', rule },
        { dag: 'weather_alerts', task: 'notify', rule },
      ],
      async seed(db) {
        const done = { startAt: dueAt, endAt: dueAt + MINUTE };
        const tasks = [
          { taskId: 'fetch', ...done },
          { taskId: 'load', state: null },
        ];
        await db.addRun({ dagId: 'weather_ingest', state: 'running', dueAt, tasks });
        const mapped = Array.from({ length: 100 }, (_, mapIndex) => ({
          taskId: 'notify',
          mapIndex,
          ...(mapIndex < 99 ? done : { state: 'running', startAt: dueAt }),
        }));
        await db.addRun({
          dagId: 'weather_alerts',
          runType: 'dataset_triggered',
          state: 'running',
          dueAt,
          tasks: mapped,
        });
      },
    });
    expect(await site.misses()).toEqual([]);

    await site.syncAt(at('2026-03-18T05:01:00Z'));
    expect((await site.misses()).map((miss) => miss.task_id).sort()).toEqual(['load', 'notify']);
    expect(site.findings('deadline_missed', 'weather_ingest')[0]?.summary).toBe(
      'Task load of weather_ingest missed its deadline of 2026-03-18 01:00 America/New_York: its run is still going.',
    );
  });

  it('finds a run without a logical date late, and says that Airflow never armed its own deadline', async () => {
    const run = { dagId: 'declares_deadline', runType: 'manual', state: 'running' } as const;
    const site = await startSite({
      deadlines: [{ dag: 'declares_deadline', rule: 'within 1h' }],
      async seed(db) {
        const armed = await db.addRun({ ...run, runId: 'armed', dueAt: ago({ minutes: 10 }) });
        await db.addDeadline(armed, { at: NOW + HOUR, missed: false });
      },
    });
    expect(site.findings('deadline_not_armed', run.dagId)).toEqual([]);

    await site.db.addRun({ ...run, runId: 'dateless', logicalAt: null, dueAt: ago({ hours: 2 }) });
    await site.bridge.sync();
    expect(await site.misses()).toMatchObject([{ run_id: 'dateless', source: 'watcher' }]);
    expect(site.findings('deadline_not_armed', run.dagId)).toMatchObject([{ runId: 'dateless' }]);
  });

  it('owes nothing for the catch-up runs of a DAG that was paused for six hours, before or after a restart', async () => {
    const dagId = 'catching_up';
    const site = await startSite({
      now: NOW + 2 * MINUTE,
      deadlines: [{ dag: dagId, rule: 'within 10m' }],
      seed: (db) => db.addRun({ dagId, dueAt: NOW }),
    });
    await site.db.updateDag(dagId, { isPaused: true });
    await site.syncAt(NOW + 3 * MINUTE);
    expect((await site.deadlineOf(dagId)).status).toBe('paused');

    const resumedAt = NOW + 6 * HOUR + 11 * MINUTE;
    await site.db.updateDag(dagId, { isPaused: false });
    await site.syncAt(resumedAt);
    for (let index = 1; index <= 18; index++) {
      const state = index < 10 ? 'success' : 'running';
      await site.db.addRun({ dagId, state, dueAt: NOW + index * 20 * MINUTE, queuedAt: resumedAt, startAt: resumedAt });
    }
    for (const minutes of [2, 3]) {
      await site.syncAt(resumedAt + minutes * MINUTE);
      expect(await site.misses()).toEqual([]);
      expect([...site.findings('deadline_missed', dagId), ...site.findings('missed_run', dagId)]).toEqual([]);
      await site.bridge.restart();
    }
  });
});
