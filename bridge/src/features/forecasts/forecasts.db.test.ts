import { describe, expect, it } from 'vitest';
import { startSite } from '../../../test/lateness/site.ts';
import { type AirflowDb, at, NOW } from '../../../test/support/index.ts';
import { DAY, MINUTE } from '../../support/time.ts';

const dagId = 'sales_summary';
const MIDNIGHT = at('2026-03-18T00:00:00Z');

/** It starts a minute after it is due, collects for 10 minutes, and then summarizes. */
function addNightlyRun(db: AirflowDb, daysAgo: number, summarizeMinutes: number) {
  const dueAt = MIDNIGHT - daysAgo * DAY;
  const [startAt, collectedAt] = [dueAt + MINUTE, dueAt + 11 * MINUTE];
  const endAt = collectedAt + summarizeMinutes * MINUTE;
  const tasks = [
    { taskId: 'collect', startAt, endAt: collectedAt },
    { taskId: 'summarize', startAt: collectedAt, endAt },
  ];
  return db.addRun({ dagId, dueAt, startAt, endAt, tasks });
}

describe('baselines and forecasts', () => {
  it('say when there is too little history, and learn as runs come in', async () => {
    const site = await startSite({
      async seed(db) {
        for (const daysAgo of [4, 3, 2, 1]) await addNightlyRun(db, daysAgo, 20);
        const tasks = [{ taskId: 'collect', state: 'running', startAt: NOW - 4 * MINUTE }];
        await db.addRun({
          dagId,
          runId: 'by-hand',
          runType: 'manual',
          state: 'running',
          dueAt: NOW - 4 * MINUTE,
          tasks,
        });
      },
    });
    const { api } = site.bridge;
    expect(await api.data(`/dags/${dagId}/baseline`)).toMatchObject({
      run: null,
      message: expect.stringContaining('4 of the 5'),
    });
    expect((await api.data('/forecasts')).forecasts).toMatchObject([{ status: 'unknown', finish: null }]);
    expect((await api.get('/dags/nowhere/baseline')).status).toBe(404);

    await addNightlyRun(site.db, 0, 20);
    await site.bridge.sync();
    expect(await api.data(`/dags/${dagId}/baseline`)).toMatchObject({
      run: { start: { median: 60 }, duration: { median: 1800 }, finish: { median: 1860 } },
      tasks: [{ task_id: 'collect' }, { task_id: 'summarize', start: { median: 600 }, duration: { median: 1200 } }],
    });
    expect((await api.data('/forecasts', { dag_id: dagId })).forecasts).toMatchObject([
      { run_id: 'by-hand', finish: { expected: '2026-03-18T12:26:00+00:00' }, critical_path: ['collect', 'summarize'] },
      { run_id: null, due_at: '2026-03-19T00:00:00+00:00', finish: { expected: '2026-03-19T00:31:00+00:00' } },
    ]);

    const finishes = async () => [
      (await api.data(`/dags/${dagId}/runs/by-hand/diagnosis`)).expected_finish,
      (await api.data(`/pipelines/${dagId}/runs`, { status: 'running' })).runs[0].expected_finish,
    ];
    expect(await finishes()).not.toContain(null);
    site.bridge.advance(10 * MINUTE);
    expect((await api.data('/forecasts')).forecasts).toMatchObject([
      { status: 'unknown', reason: 'the data is stale' },
    ]);
    expect(await finishes()).toEqual([null, null]);
  });

  it('flag a regression with its baseline and the task that grew, also after a restart', async () => {
    const site = await startSite({
      store: 'postgres',
      async seed(db) {
        for (let daysAgo = 0; daysAgo < 16; daysAgo++) await addNightlyRun(db, daysAgo, daysAgo < 5 ? 50 : 20);
      },
    });
    const expected = {
      summary: 'sales_summary now takes 60 min, against a usual 30 min; task summarize has grown most.',
      since: MIDNIGHT - 4 * DAY + 61 * MINUTE,
      facts: { trend: 'regression', ratio: 2, baseline_seconds: 1800, recent_seconds: 3600 },
    };
    expect(site.findings('duration_regression', dagId)).toMatchObject([expected]);

    await site.bridge.restart();
    await site.bridge.sync();
    expect(site.findings('duration_regression', dagId)).toMatchObject([expected]);
  });
});
