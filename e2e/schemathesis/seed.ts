import { type AirflowDb, ago, SALES_DAGS, WEATHER_DAGS } from '../../bridge/test/support/index.ts';

/** Something of every kind, so that the lists hold rows whose shape can be checked. */
export async function seed(db: AirflowDb): Promise<void> {
  for (const [index, dagId] of [...WEATHER_DAGS, ...SALES_DAGS].entries()) {
    for (const days of [3, 2, 1]) await db.addRun({ dagId, endAt: ago({ days, minutes: index }) });
  }
  const failed = await db.addRun({
    dagId: 'weather_ingest',
    state: 'failed',
    endAt: ago({ hours: 1 }),
    tasks: [
      { taskId: 'fetch', state: 'failed', attempt: 3, maxTries: 2 },
      { taskId: 'parse', state: 'upstream_failed' },
    ],
  });
  await db.addSlaMiss(failed, { taskId: 'fetch', at: ago({ minutes: 50 }) });
  await db.addRun({ dagId: 'sales_orders', state: 'failed', endAt: ago({ minutes: 55 }) });
  for (const hours of [4, 5]) {
    await db.addRun({
      dagId: 'sales_summary',
      state: 'running',
      startAt: ago({ hours }),
      tasks: [
        { taskId: 'collect', state: 'running', startAt: ago({ hours }) },
        { taskId: 'summarize', state: 'queued' },
      ],
    });
  }
}
