import { expect } from 'vitest';
import { stringify } from 'yaml';
import { idOf, type Place, typeOf } from '../../src/features/data-sources/catalog/places.ts';
import { checksDone, startWarehouse, type Warehouse } from '../data/site.ts';
import type { AirflowDb, TestBridge } from '../support/index.ts';

const table = (name: string): Place => ({ source: 'dwh', schema: 'main', table: name });
const OWN_COLUMN = { ...table('ledger'), column: 'total' };
const FOREIGN_COLUMN = { ...table('secret_rates'), column: 'secret_rate' };
const TABLE_IDS = { own: String(idOf(table('ledger'))), foreign: String(idOf(table('secret_rates'))) };

const warehouses = new WeakMap<TestBridge, Warehouse>();

const monitorOf = (place: Place, name: string, test_type = 'not_null') => ({
  ...{ name, test_type, notify: false, incident_level: 'warning' },
  asset: { type: typeOf(place), id: idOf(place) },
});

export const DATA_PARAMETERS = {
  monitor_id: { own: '1', foreign: '2' },
  column_id: { own: String(idOf(OWN_COLUMN)), foreign: String(idOf(FOREIGN_COLUMN)) },
  asset_id: TABLE_IDS,
  parent_id: { own: String(idOf({ source: 'dwh', schema: 'main' })), foreign: TABLE_IDS.foreign },
  domain: { own: 'dwh', foreign: 'secret-domain' },
};

export const DATA_BODIES = {
  'post /data/monitors': () => monitorOf(FOREIGN_COLUMN, 'Mine now'),
  'put /data/monitors': () => ({ ...monitorOf(OWN_COLUMN, 'Mine now'), id: 2 }),
  'delete /data/monitors': () => undefined,
};

async function createAndRun({ admin }: TestBridge, monitor: object) {
  const { monitor_id } = (await admin.post('/data/monitors', monitor)).data;
  return (await admin.post(`/data/monitors/${monitor_id}/run`)).data.status;
}

/** A source with a table that both teams write. Call `seed` once a bridge has started with `yaml`. */
export async function startScopedSource() {
  const warehouse = await startWarehouse('sqlite');
  await warehouse.run('create table ledger (total int, note text)', 'insert into ledger values (null, null)');
  const tables = [
    { table: 'ledger', written_by: ['sales_orders', 'weather_ingest'] },
    { table: 'secret_*', written_by: ['weather_ingest'], domain: 'secret-domain' },
  ];
  return {
    yaml: stringify({ data_sources: [{ name: 'dwh', url: warehouse.url(), tables }] }),
    async seed(bridge: TestBridge) {
      warehouses.set(bridge, warehouse);
      await checksDone(bridge);
      await warehouse.run('alter table ledger drop column note');
      expect(await createAndRun(bridge, monitorOf(OWN_COLUMN, 'Totals'))).toBe('failed');
      await bridge.admin.post('/data/sources/discover');
      await bridge.sync();
      await checksDone(bridge);
    },
  };
}

export async function spoilOthersData(_db: AirflowDb, bridge: TestBridge) {
  for (const statement of [
    'create table secret_rates as select null as secret_rate, 1 as secret_note',
    'alter table secret_rates drop column secret_note',
  ]) {
    await warehouses.get(bridge)?.run(statement);
    await bridge.admin.post('/data/sources/discover');
  }
  expect(await createAndRun(bridge, monitorOf(FOREIGN_COLUMN, 'secret monitor'))).toBe('failed');
  expect(await createAndRun(bridge, monitorOf({ source: 'dwh' }, 'secret drift', 'schema_drift'))).toBe('failed');
}
