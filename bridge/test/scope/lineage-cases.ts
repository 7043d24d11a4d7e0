import { columnLineage, dataset, INGEST_KEYS, schema, send, sparkEvent, taskEvent, uriOf } from '../lineage/events.ts';
import { type AirflowDb, ago, NOW, type TestBridge } from '../support/index.ts';

const TABLES = { own: uriOf('own.ledger'), foreign: uriOf('secret.table') };

export const LINEAGE_FILES = { 'watcher.yaml': INGEST_KEYS };

export const LINEAGE_PARAMETERS = {
  node: TABLES,
  level: { own: 'table', foreign: 'column' },
  expand: { own: 'downstream dag:sales_orders', foreign: 'downstream dag:weather_ingest' },
};

export const LINEAGE_QUERIES = [
  ...['pipeline', 'table', 'column'].flatMap((level) => [
    { level, limit: 2 },
    ...[...Object.values(TABLES), uriOf('shared.rates')].map((focus) => ({ level, focus })),
  ]),
  ...[uriOf('shared.rates'), `column:${TABLES.own}#total`, 'sales_orders', 'weather_ingest'].flatMap((node) => [
    { node },
    { node, format: 'csv' },
  ]),
];

/** Our DAG reads a table that the other team will write, and writes one that it will read. */
export function seedOwnLineage(bridge: TestBridge) {
  const writes = [dataset('own.ledger', columnLineage({ total: ['shared.rates.rate'] }))];
  const event = taskEvent('sales_orders.extract', { reads: ['shared.rates'], writes, at: ago({ hours: 1 }) });
  return send(bridge.key('ingest-all'), event, taskEvent('sales_summary.collect', { reads: ['own.far'] }));
}

export function reportOthersLineage(_db: AirflowDb, bridge: TestBridge) {
  const said = { ...schema('secret_column'), ownership: { owners: [{ name: 'secret-owner' }] } };
  const derived = (table: string, from: string) =>
    dataset(table, { ...said, ...columnLineage({ secret_column: [from] }) });
  return send(
    bridge.key('ingest-all'),
    taskEvent('weather_ingest.fetch', {
      reads: ['secret.table'],
      writes: [derived('shared.rates', 'secret.table.id')],
    }),
    taskEvent('weather_ingest.parse', {
      reads: [dataset('own.ledger', said)],
      writes: [derived('secret.table', 'own.ledger.total'), 'own.far', 'own.ledger'],
    }),
    sparkEvent('secret_spark', { reads: ['own.ledger'], writes: ['shared.rates'] }),
    { eventTime: new Date(NOW).toISOString(), dataset: derived('shared.rates', 'secret.table.id') },
  );
}
