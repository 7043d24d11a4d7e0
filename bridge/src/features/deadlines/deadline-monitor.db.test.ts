import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { startSite } from '../../../test/lateness/site.ts';
import { ago, at, NOW } from '../../../test/support/index.ts';
import { DAY, HOUR, MINUTE } from '../../support/time.ts';

const MIDNIGHT = at('2026-03-18T00:00:00Z');

describe.each(['sqlite', 'postgres'] as const)('the record of hits and misses in %s', (store) => {
  it('invents none from before the deadline, and makes up once for the days that the bridge was down', async () => {
    const dagId = 'sales_summary';
    const site = await startSite({
      store,
      deadlines: [{ dag: dagId, rule: 'by 06:00 Europe/Berlin on weekdays' }],
      async seed(db) {
        for (const days of [2, 1, 0]) {
          await db.addRun({ dagId, dueAt: MIDNIGHT - days * DAY, endAt: MIDNIGHT - days * DAY + 7 * HOUR });
        }
      },
    });
    expect(await site.misses()).toEqual([]);

    // Thursday on time, Friday late, nothing at the weekend or on Monday, Tuesday on time.
    for (const [day, hours] of [
      [1, 4],
      [2, 5.5],
      [6, 1],
    ] as const) {
      await site.db.addRun({ dagId, dueAt: MIDNIGHT + day * DAY, endAt: MIDNIGHT + day * DAY + hours * HOUR });
    }
    for (const minutes of [0, 30]) {
      await site.bridge.restart();
      await site.syncAt(NOW + 6 * DAY + minutes * MINUTE);
      expect((await site.misses()).map((miss) => miss.timestamp)).toEqual([
        '2026-03-23T05:00:00+00:00',
        '2026-03-20T05:00:00+00:00',
      ]);
    }
    const deadline = await site.deadlineOf(dagId);
    expect(deadline).toMatchObject({
      hit_rate: { met: 2, missed: 2, rate: 50 },
      deadline_at: '2026-03-25T05:00:00+00:00',
    });
    expect(site.findings('deadline_missed', dagId)).toEqual([]);

    const { landings } = await site.bridge.api.data(`/dags/${dagId}/deadlines/${deadline.id}`);
    expect(landings.map((one: Record<string, unknown>) => [one.margin_seconds, one.counted])).toEqual([
      [-7200, false],
      [-7200, false],
      [-7200, false],
      [3600, true],
      [-1800, true],
      [null, true],
      [14_400, true],
    ]);
  });
});

describe('the deadline monitor', () => {
  it('owes nothing for the downtime during which a deadline was added to watcher.yaml', async () => {
    const site = await startSite({});
    await writeFile(join(site.bridge.cwd, 'watcher.yaml'), 'deadlines: [{ dag: sales_summary, rule: by 06:00 }]');
    site.bridge.advance(3 * DAY);
    await site.bridge.restart();
    await site.bridge.services.findings.evaluate();
    await site.bridge.sync();
    expect(await site.deadlineOf('sales_summary')).toMatchObject({ deadline_at: '2026-03-22T06:00:00+00:00' });
    expect(await site.misses()).toEqual([]);
  });

  it('counts one miss for each spell of stale data, and ends the finding with the next success', async () => {
    const dagId = 'weather_backfill';
    const site = await startSite({
      deadlines: [{ dag: dagId, rule: 'never staler than 4 hours' }],
      seed: (db) => db.addRun({ dagId, runType: 'manual', endAt: ago({ hours: 1 }) }),
    });
    await site.db.addRun({ dagId, runType: 'manual', endAt: NOW + HOUR });
    await site.syncAt(NOW + 5 * HOUR - 1);
    expect(await site.misses()).toEqual([]);

    for (const hours of [5, 30]) {
      await site.syncAt(NOW + hours * HOUR);
      expect(await site.misses()).toMatchObject([{ timestamp: '2026-03-18T17:00:00+00:00' }]);
      expect(site.findings('deadline_missed', dagId)).toMatchObject([{ since: NOW + 5 * HOUR }]);
    }
    await site.db.addRun({ dagId, runType: 'manual', endAt: NOW + 31 * HOUR });
    await site.syncAt(NOW + 32 * HOUR);
    expect(site.findings('deadline_missed', dagId)).toEqual([]);
    expect(await site.deadlineOf(dagId)).toMatchObject({
      hit_rate: { met: 1, missed: 1 },
      deadline_at: '2026-03-19T23:00:00+00:00',
    });
  });

  it('counts a run that was never made, keeps a hit when its run is cleared, and takes back a miss that was none', async () => {
    const dagId = 'weather_ingest';
    const site = await startSite({ now: ago({ minutes: 1 }), deadlines: [{ dag: dagId, rule: 'within 30m' }] });
    const run = await site.db.addRun({ dagId, dueAt: NOW });
    await site.syncAt(NOW + 5 * MINUTE);
    await site.db.updateRun(run, { state: 'running', endAt: null });
    await site.syncAt(NOW + 91 * MINUTE);
    expect(await site.misses()).toMatchObject([{ run_id: null, timestamp: '2026-03-18T13:30:00+00:00' }]);
    expect(site.findings('deadline_missed', dagId)[0]?.summary).toContain('no run has started');

    await site.db.addRun({ dagId, dueAt: NOW + HOUR });
    await site.syncAt(NOW + 92 * MINUTE);
    expect(await site.misses()).toEqual([]);
    expect((await site.deadlineOf(dagId)).hit_rate).toEqual({ met: 2, missed: 0, rate: 100 });
  });

  it('warns before the deadline when a run is slow, and when the DAG that a sensor waits for fails', async () => {
    const dueAt = at('2026-03-18T10:00:00Z');
    const spansOf = (start: number) => [
      { taskId: 'wait_for_ingest', startAt: start, endAt: start + 5 * MINUTE },
      { taskId: 'charts', startAt: start + 5 * MINUTE, endAt: start + 25 * MINUTE },
      { taskId: 'tables', startAt: start + 5 * MINUTE, endAt: start + 10 * MINUTE },
      { taskId: 'publish', startAt: start + 25 * MINUTE, endAt: start + 45 * MINUTE },
    ];
    const site = await startSite({
      now: dueAt - HOUR,
      deadlines: [{ dag: 'weather_report', rule: 'by 07:00' }],
      async seed(db) {
        for (let start = dueAt - 6 * DAY; start < dueAt; start += DAY) {
          await db.addRun({
            dagId: 'weather_report',
            dueAt: start,
            startAt: start,
            endAt: start + 45 * MINUTE,
            tasks: spansOf(start),
          });
          await db.addRun({ dagId: 'weather_ingest', dueAt: start, tasks: [{ taskId: 'load' }] });
        }
      },
    });
    const status = () => site.deadlineOf('weather_report');
    expect(await status()).toMatchObject({ status: 'on_track', deadline_at: '2026-03-18T11:00:00+00:00' });

    const failed = [
      { taskId: 'fetch', state: 'failed' },
      { taskId: 'load', state: 'upstream_failed' },
    ];
    const ingest = await site.db.addRun({ dagId: 'weather_ingest', dueAt, state: 'failed', tasks: failed });
    await site.syncAt(dueAt + 2 * MINUTE);
    expect(await status()).toMatchObject({
      status: 'at_risk',
      waiting_on: { dag_id: 'weather_ingest', state: 'failed' },
    });

    await site.db.updateRun(ingest, { state: 'success' });
    const tasks = [
      spansOf(dueAt)[0] ?? { taskId: '' },
      { taskId: 'charts', state: 'running', startAt: dueAt + 5 * MINUTE },
    ];
    await site.db.addRun({ dagId: 'weather_report', runId: 'today', state: 'running', dueAt, tasks });
    await site.syncAt(dueAt + 6 * MINUTE);
    expect(await status()).toMatchObject({
      status: 'on_track',
      expected_finish: { expected: '2026-03-18T10:45:00+00:00' },
    });
    expect(site.findings('deadline_at_risk', 'weather_report')).toEqual([]);

    await site.syncAt(dueAt + 41 * MINUTE);
    expect(site.findings('deadline_at_risk', 'weather_report')).toMatchObject([{ runId: 'today' }]);
    expect(await site.misses()).toEqual([]);

    site.bridge.advance(HOUR);
    expect((await status()).status).toBe('unknown');
  });
});
