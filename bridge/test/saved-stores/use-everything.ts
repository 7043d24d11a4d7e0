// Uses every feature that stores something, as people would. The data is generated.
import { expect } from 'vitest';
import { parse } from 'yaml';
import { MINUTE } from '../../src/support/time.ts';
import { startDataSite, startWarehouse } from '../data/site.ts';
import { columnLineage, dataset, INGEST_KEYS, send, taskEvent } from '../lineage/events.ts';
import { ALERT_BODIES } from '../scope/alert-cases.ts';
import { seedActions } from '../scope/pipeline-cases.ts';
import { REPORTING_BODIES } from '../scope/reporting-cases.ts';
import { seedOwnTeam } from '../scope/walk-cases.ts';

const DAG = 'sales_orders';

export const ENCRYPTION = { AIRFLOW_WATCHER_ENCRYPTION_KEYS: 'the-key-of-the-saved-stores-0123456789' };

export const settingsWith = (warehouseUrl: string) => ({
  cost_rates: { default: 6 },
  data_sources: [{ name: 'dwh', url: warehouseUrl, tables: [{ table: 'orders', written_by: [DAG] }] }],
});

/** Routes that show what was stored, each with a text that its answer must hold. */
export const SHOWN: Record<string, string> = {
  '/failures': 'own-failed-1',
  '/failures/stats': DAG,
  '/tasks/retries': 'extract',
  '/sla/misses': 'within 1 minute',
  '/dags/sales_summary/baseline': 'collect',
  '/deadlines': 'within 1 minute',
  '/costs?group_by=task': 'extract',
  '/monitor/alerts/definitions': 'Failures',
  '/monitor/incidents': DAG,
  '/monitor/silences': 'Quiet',
  '/monitor/channels': 'Chat',
  '/monitor/deliveries': 'weather_ingest',
  '/monitor/connectors/health': 'secret-connector',
  '/audit': 'deadline.create',
  '/lineage/graph?level=table': 'totals',
  '/data/monitors': 'Monitor 1',
  '/data/schema-changes': 'note',
};

type Site = Awaited<ReturnType<typeof startDataSite>>;

async function useAlertsAndReports(site: Site) {
  const { admin } = site.bridge;
  const bodies = { ...ALERT_BODIES, ...REPORTING_BODIES };
  const post = async (path: string, body: unknown, client = admin) => {
    const { status, text } = await client.post(path, body);
    expect(status, `${path}: ${text}`).toBeLessThan(300);
  };
  await post(`/dags/${DAG}/deadlines`, { rule: 'within 1m' });
  await site.addChannel('Chat');
  await post('/monitor/alerts/definitions', bodies['post /monitor/alerts/definitions'](DAG));
  await post('/monitor/silences', bodies['post /monitor/silences']('sales_export'));
  await post('/monitor/connectors/health', bodies['post /monitor/connectors/health'](DAG));
  await post('/monitor/pipelines/run', bodies['post /monitor/pipelines/run']('outside_job'));
  await post('/costs/reports', { dag_id: DAG, run_id: 'own-failed-1', cost_usd: 2 });
  const error = { dag_id: DAG, run_id: 'own-failed-1', task_id: 'extract', error: 'MemoryError' };
  await post('/task-errors', error, site.bridge.key('ingest-all'));
  await seedActions(site.bridge);
  for (let runs = 0; runs < 5; runs++)
    await site.finish('sales_summary', 'success', { tasks: [{ taskId: 'collect' }] });
  await site.finish('weather_ingest', 'failed');
  await site.pass(10 * MINUTE);
  await site.pass();
}

async function useLineageAndMonitors(site: Site, warehouse: Awaited<ReturnType<typeof startWarehouse>>) {
  const writes = [dataset('sales.totals', columnLineage({ revenue: ['sales.orders.amount'] }))];
  await send(site.bridge.key('ingest-all'), taskEvent(`${DAG}.extract`, { reads: ['sales.orders'], writes }));
  await site.check('dwh', 'orders.amount', { test_type: 'not_null' });
  await site.check('dwh', 'orders', { test_type: 'volume' });
  await warehouse.run('alter table orders drop column note');
  await site.discover();
  await site.settle();
}

export async function useEverything(): Promise<Site> {
  const warehouse = await startWarehouse('postgres');
  await warehouse.run('create table orders (amount int, note text)', 'insert into orders values (1), (null)');
  const yaml = { ...parse(INGEST_KEYS), ...settingsWith(warehouse.url()) };
  const site = await startDataSite(yaml, { env: ENCRYPTION, before: seedOwnTeam });
  await useAlertsAndReports(site);
  await useLineageAndMonitors(site, warehouse);
  return site;
}
