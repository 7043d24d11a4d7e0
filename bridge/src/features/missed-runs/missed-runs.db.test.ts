import { describe, expect, it } from 'vitest';
import { startSite, VERSIONS } from '../../../test/lateness/site.ts';
import { ago, at, NOW } from '../../../test/support/index.ts';
import { DAY, HOUR, MINUTE } from '../../support/time.ts';
import { listScheduleGaps } from './missed-runs.queries.ts';

describe.each(VERSIONS)('missed runs on Airflow %s', (version) => {
  it("needs no next-run time of Airflow's, and tells a DAG that is held by max_active_runs apart", async () => {
    const dagId = 'quarterly_hour';
    const site = await startSite({
      version,
      async seed(db) {
        await db.updateDag(dagId, { nextRunDueAt: null });
        await db.addRun({ dagId, runId: 'last', dueAt: ago({ hours: 2 }) });
        await db.addRun({ dagId: 'weather_backfill', runType: 'manual', dueAt: ago({ days: 9 }) });
      },
    });
    expect(await site.bridge.api.data('/missed-runs')).toMatchObject({
      is_known: true,
      missed_runs: [
        { dag_id: dagId, due_at: '2026-03-18T10:15:00+00:00', missed_count: 7, held_by_max_active_runs: false },
      ],
    });
    expect(site.findings('missed_run', dagId)).toMatchObject([{ severity: 'warning' }]);
    const health = async () => (await site.bridge.api.data(`/pipelines/${dagId}/health`)).status;
    expect(await health()).toBe('failing');

    await site.db.updateRun({ dagId, runId: 'last' }, { state: 'running', endAt: null });
    await site.bridge.sync();
    expect(site.findings('missed_run', dagId)).toMatchObject([
      { severity: 'info', summary: expect.stringContaining('held by max_active_runs') },
    ]);
    expect(await health()).toBe('degraded');
  });

  it('follows a time zone into summer time', async () => {
    const dagId = 'two_in_new_york';
    const site = await startSite({
      version,
      now: at('2024-03-10T07:04:00Z'),
      seed: (db) => db.addRun({ dagId, dueAt: at('2024-03-09T07:00:00Z') }),
    });
    expect(await site.missedRunsOf(dagId)).toEqual([]);

    await site.syncAt(at('2024-03-11T06:30:00Z'));
    expect(await site.missedRunsOf(dagId)).toMatchObject([{ due_at: '2024-03-10T07:00:00+00:00', missed_count: 2 }]);

    for (const due of ['2024-03-10T07:00:00Z', '2024-03-11T06:00:00Z']) await site.db.addRun({ dagId, dueAt: at(due) });
    await site.syncAt(at('2024-03-12T06:04:00Z'));
    expect(await site.missedRunsOf(dagId)).toEqual([]);
    const from = at('2024-03-09T00:00:00Z');
    expect(await listScheduleGaps(site.bridge.services, dagId, from, from + 3 * DAY)).toMatchObject({
      gaps: [],
      intervalCount: 3,
    });
  });

  it('owes one run, not two, in the hour that comes twice in autumn', async () => {
    const dagId = 'half_past_one_in_new_york';
    const site = await startSite({
      version,
      now: at('2024-11-03T06:00:00Z'),
      seed: (db) => db.addRun({ dagId, dueAt: at('2024-11-02T05:30:00Z') }),
    });
    expect(await site.missedRunsOf(dagId)).toEqual([]);

    await site.syncAt(at('2024-11-04T06:00:00Z'));
    expect(await site.missedRunsOf(dagId)).toMatchObject([{ due_at: '2024-11-03T06:30:00+00:00', missed_count: 1 }]);

    await site.db.addRun({ dagId, dueAt: at('2024-11-03T06:30:00Z') });
    await site.bridge.sync();
    expect(await site.missedRunsOf(dagId)).toEqual([]);
  });
});

describe('missed runs', () => {
  it('start from when a DAG was first seen or unpaused, which a restart does not forget', async () => {
    const site = await startSite({
      now: NOW + 10 * MINUTE,
      async seed(db) {
        await db.addRun({ dagId: 'weather_ingest', dueAt: ago({ days: 3 }) });
        await db.updateDag('weather_ingest', { isPaused: true });
      },
    });
    expect((await site.bridge.api.data('/missed-runs')).missed_runs).toEqual([]);

    await site.db.updateDag('weather_ingest', { isPaused: false });
    await site.syncAt(NOW + 30 * MINUTE);
    expect(await site.missedRunsOf('weather_ingest')).toEqual([]);

    await site.bridge.restart();
    await site.syncAt(NOW + HOUR + 5 * MINUTE);
    expect(await site.missedRunsOf('weather_ingest')).toMatchObject([
      { due_at: '2026-03-18T13:00:00+00:00', missed_count: 1 },
    ]);
    expect(await site.missedRunsOf('catching_up')).toMatchObject([
      { due_at: '2026-03-18T12:20:00+00:00', missed_count: 3 },
    ]);

    site.bridge.advance(HOUR);
    expect((await site.bridge.api.data('/missed-runs')).is_known).toBe(false);
  });

  it('lists the intervals that have no run, or none that succeeded', async () => {
    const dagId = 'weather_ingest';
    const { bridge } = await startSite({
      async seed(db) {
        await db.addRun({ dagId, dueAt: ago({ hours: 4 }) });
        await db.addRun({ dagId, dueAt: ago({ hours: 3 }), state: 'failed', runId: 'failed' });
        await db.addRun({ dagId, dueAt: ago({ minutes: 20 }), logicalAt: ago({ hours: 1 }), runType: 'backfill' });
        await db.addRun({ dagId, dueAt: NOW });
      },
    });
    expect(await listScheduleGaps(bridge.services, dagId, ago({ hours: 5 }), NOW + DAY)).toMatchObject({
      intervalCount: 5,
      gaps: [
        { dueAt: ago({ hours: 3 }), run: { runId: 'failed' } },
        { dueAt: ago({ hours: 2 }), logicalAt: ago({ hours: 2 }), run: null },
      ],
    });
    expect(await listScheduleGaps(bridge.services, 'weather_alerts', ago({ hours: 5 }), NOW)).toBeNull();
  });
});
