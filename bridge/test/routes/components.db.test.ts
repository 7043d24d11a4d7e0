import { expect, it } from 'vitest';
import { ago, at } from '../support/index.ts';
import { describeRoutes } from './route-suite.ts';

describeRoutes(
  'components',
  (db) => db.setHeartbeat('scheduler', ago({ minutes: 10 })),
  (site) => {
    async function statusesAfter(change?: Promise<unknown>) {
      await change;
      await site.bridge.sync();
      return Object.fromEntries((await site.read('/components')).components.map(({ name, status }) => [name, status]));
    }

    it('reports a silent scheduler, but not the components that the site does not run', async () => {
      expect(await statusesAfter()).toEqual({
        metadata_db: 'healthy',
        scheduler: 'unhealthy',
        triggerer: 'not_used',
        dag_processor: 'not_used',
      });
    });

    it('is content with one live process of each kind', async () => {
      await site.db.setHeartbeat('scheduler', at('2026-03-18T11:59:58.000007Z'), { hostname: 'airflow-2' });
      const statuses = await statusesAfter(site.db.setHeartbeat('dag_processor', ago({ seconds: 5 })));
      expect(statuses).toMatchObject({ scheduler: 'healthy', dag_processor: 'healthy' });
      expect((await site.read('/components')).components[1].last_heartbeat).toBe('2026-03-18T11:59:58.000007+00:00');
    });

    it('reports a long-gone triggerer only once work waits on it', async () => {
      expect(await statusesAfter(site.db.setHeartbeat('triggerer', ago({ days: 40 })))).toMatchObject({
        triggerer: 'not_used',
      });
      const run = { dagId: 'weather_report', state: 'running', tasks: [{ taskId: 'wait', state: 'deferred' }] };
      expect(await statusesAfter(site.db.addRun(run))).toMatchObject({ triggerer: 'unhealthy' });
    });
  },
);
