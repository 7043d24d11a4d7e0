import { expect, it } from 'vitest';
import { MINUTE } from '../../src/support/time.ts';
import { type AirflowDb, at } from '../support/index.ts';
import { columns, describeRoutes, EACH_STORE } from './route-suite.ts';

const today = (time: string) => at(`2026-03-18T${time}Z`);

async function seed(db: AirflowDb) {
  const end = async (dagId: string, state: string, time: string, lagMinutes = 0) => {
    const startAt = today(time) - MINUTE;
    const run = await db.addRun({ dagId, state, dueAt: startAt - lagMinutes * MINUTE, startAt, endAt: today(time) });
    if (state === 'failed') await db.addSlaMiss(run, { taskId: 'load', at: today(time) });
  };
  await end('weather_ingest', 'failed', '11:01:59.999999');
  await end('weather_ingest', 'failed', '11:02:00');
  await end('weather_ingest', 'failed', '11:09:59.999999', 2);
  await end('weather_ingest', 'failed', '11:10:00', 5);
  await end('weather_report', 'success', '11:12:00');
  await end('sales_orders', 'failed', '11:14:00');
  // A worker whose clock runs ahead of ours.
  await end('sales_orders', 'failed', '12:09:00');
}

describeRoutes(
  'trends',
  seed,
  (site) => {
    // The window then starts at 11:02, inside the first five-minute bucket.
    const hour = async (path: string, read = site.read, query = {}) => {
      site.bridge.setNow(today('12:02:00'));
      await site.bridge.sync();
      return read(path, { hours: 1, ...query });
    };
    const padded = (first: number[], last: number) => [...first, ...Array(12 - first.length).fill(0), last];

    it('cuts the window at round times, fills gaps with zeros, and adds up to the totals', async () => {
      const trend = await hour('/failures/trend');
      expect(trend).toMatchObject({ period_hours: 1, bucket_minutes: 5 });
      expect([trend.buckets[0].start, trend.buckets.at(-1).start]).toEqual([
        '2026-03-18T11:00:00+00:00',
        '2026-03-18T12:00:00+00:00',
      ]);
      expect(columns(trend.buckets, 'failed_runs')).toEqual(padded([1, 1, 2], 1));
      expect(columns(trend.buckets, 'success_runs')).toEqual(padded([0, 0, 1], 0));
      expect(columns(trend.buckets, 'total_runs')).toEqual(padded([1, 1, 3], 1));
      expect(await hour('/failures/stats')).toMatchObject({ total_runs: 6, failed_runs: 5 });
    });

    it('counts misses in the same buckets, within the scope and the DAG filter', async () => {
      expect(columns((await hour('/sla/trend')).buckets, 'misses')).toEqual(padded([1, 1, 2], 1));
      expect(columns((await hour('/sla/trend', site.readAsWeather)).buckets, 'misses')).toEqual(padded([1, 1, 1], 0));
      expect(columns((await hour('/sla/trend', site.read, { dag_id: 'sales_orders' })).buckets, 'misses')).toEqual(
        padded([0, 0, 1], 1),
      );
    });

    it('draws a heatmap row for each of the DAGs that fail most', async () => {
      expect(columns((await hour('/failures/heatmap')).dags, 'dag_id', 'failure_count', 'counts')).toEqual([
        ['weather_ingest', 3, padded([1, 1, 1], 0)],
        ['sales_orders', 2, padded([0, 0, 1], 1)],
      ]);
      expect(await hour('/failures/heatmap', site.read, { limit: 1 })).toMatchObject({
        dags: [{ dag_id: 'weather_ingest' }],
        total_count: 2,
      });
    });

    it('follows lag by when runs started', async () => {
      const { buckets } = await hour('/scheduling/lag/trend', site.readAsWeather);
      expect(buckets[1]).toMatchObject({ start: '2026-03-18T11:05:00+00:00', avg_minutes: 3.5, max_minutes: 5 });
    });

    it.each([
      [6, 15],
      [24, 30],
      [168, 360],
      [8760, 10_080],
    ])('shows %i hours in buckets of %i minutes', async (hours, minutes) => {
      const trend = await hour('/failures/trend', site.read, { hours });
      expect(trend.bucket_minutes).toBe(minutes);
      expect(trend.buckets.reduce((sum, bucket) => sum + bucket.failed_runs, 0)).toBe(6);
    });
  },
  EACH_STORE,
);
