import { beforeAll, describe, expect, it } from 'vitest';
import { createAirflowDb, startTestBridge } from '../support/index.ts';
import {
  capturedEvents,
  columnLineage,
  dataset,
  edgesOf,
  INGEST_KEYS,
  schema,
  send,
  sparkEvent,
  taskEvent,
  uriOf,
} from './events.ts';

const CAPTURED = capturedEvents();
const ORDERS = uriOf('sales.orders');
let db, bridge, airflow;

const affectedBy = async (node: string, client = bridge.api) =>
  (await client.data('/lineage/impact', { node })).affected.map(({ type, label, within }) =>
    type === 'column' ? `${within}.${label}` : label,
  );

beforeAll(async () => {
  db = await createAirflowDb({ dialect: 'sqlite' });
  const now = Date.parse(CAPTURED.at(-1).eventTime);
  bridge = await startTestBridge(db, { now, files: { 'watcher.yaml': INGEST_KEYS } });
  airflow = bridge.key('ingest-all');
  await send(airflow, ...CAPTURED);
});

describe("events of Airflow's real provider", () => {
  it('give the three levels', async () => {
    expect(await edgesOf(bridge.api, { focus: 'ecommerce_sales_etl' })).toEqual([
      'ecommerce_sales_etl > data_quality_checks',
      'ecommerce_sales_etl > social_media_analytics',
    ]);
    expect(await edgesOf(bridge.api, { level: 'table', focus: ORDERS, depth: 1 })).toEqual([
      'build_revenue_report > sales.daily_revenue',
      'load_orders > sales.orders',
      'raw.orders > load_orders',
      'sales.orders > build_revenue_report',
      'sales.orders > score_tables',
      'score_tables > quality.order_profile',
    ]);
    expect(await edgesOf(bridge.api, { level: 'column', focus: `column:${ORDERS}#AMOUNT` })).toEqual([
      'raw.orders.quantity > sales.orders.amount',
      'raw.orders.unit_price > sales.orders.amount',
      'sales.daily_revenue.revenue > marketing.campaign_returns.total_revenue',
      'sales.orders.amount > quality.order_profile.largest_amount',
      'sales.orders.amount > sales.daily_revenue.revenue',
    ]);
  });

  it('give the details of a table', async () => {
    expect(await bridge.api.data('/lineage/node', { node: ORDERS })).toMatchObject({
      type: 'table',
      label: 'sales.orders',
      name: ORDERS,
      quality: null,
      last_update: { dag_id: 'ecommerce_sales_etl', run_id: 'first_load' },
      columns: expect.arrayContaining([{ name: 'amount', data_type: 'numeric', quality: null }]),
      upstream: { pipelines: 1, tables: 1, columns: 7 },
      downstream: { pipelines: 3, tables: 3, columns: 5 },
    });
  });

  it('follow a column only where it is used, in a join too', async () => {
    expect(await affectedBy(`column:${ORDERS}#coupon_code`)).toEqual([
      'data_quality_checks',
      'quality.order_profile',
      'quality.order_profile.coupon_orders',
    ]);
    expect(await affectedBy(`column:${ORDERS}#product_id`)).toEqual([
      'ecommerce_sales_etl',
      'sales.daily_revenue',
      'social_media_analytics',
      'marketing.campaign_returns',
    ]);
  });

  it('can be searched, the closest match first', async () => {
    const find = async (search, level = 'table') =>
      (await bridge.api.data('/lineage/search', { search, level, limit: 3 })).nodes.map(({ id }) => id);
    expect(await find('Orders')).toEqual([
      `dataset:${uriOf('raw.orders')}`,
      `dataset:${ORDERS}`,
      'dataset:s3://sales/orders',
    ]);
    expect(await find('sales.orders.amo')).toEqual([`column:${ORDERS}#amount`]);
    expect(await find('score_')).toEqual(['task:data_quality_checks#score_tables']);
  });

  it('show one who only reads a table its name, and nothing of whose it is', async () => {
    const reader = bridge.granted('mo', { read: ['social_media_analytics'] });
    expect(await edgesOf(reader, { level: 'table' })).toEqual([
      'load_metrics > marketing.campaign_returns',
      'raw.mentions > load_metrics',
      'sales.daily_revenue > load_metrics',
    ]);
    expect(await reader.data('/lineage/node', { node: uriOf('sales.daily_revenue') })).toMatchObject({
      is_read_only: true,
      owners: [],
      last_update: null,
      upstream: { pipelines: 0, tables: 0, columns: 0 },
    });
    const [hidden, absent] = await Promise.all(
      [ORDERS, uriOf('no.such')].map((node) => reader.get('/lineage/node', { node })),
    );
    expect([hidden.status, hidden.text]).toEqual([404, absent.text]);
    expect((await reader.data('/lineage/search', { search: 'orders' })).nodes).toEqual([]);
  });
});

it('merges events with the datasets and links that DAGs declare', async () => {
  const observations = { namespace: 's3://weather', name: 'observations', facets: {} };
  await send(airflow, taskEvent('weather_ingest.load', { reads: ['w.raw'], writes: [observations] }));
  await send(airflow, taskEvent('weather_alerts.notify', { writes: ['w.alerts'] }));
  expect(await edgesOf(bridge.api, { level: 'table', focus: uriOf('w.raw') })).toEqual([
    'load > s3://weather/observations',
    'notify > w.alerts',
    's3://weather/observations > sales_export',
    's3://weather/observations > weather_alerts',
    'w.raw > load',
    'weather_alerts > notify',
  ]);
  const known = await bridge.api.data('/dependencies/graph');
  expect((await bridge.api.data('/lineage/graph')).edges).toEqual(expect.arrayContaining(known.edges));
});

it('takes a reader that names no columns, or selects all, to use every one', async () => {
  const writes = (table) => [dataset(table, columnLineage({ id: ['s.in.id'] }))];
  const reads = [dataset('s.in', schema('id', 'note'))];
  await send(
    airflow,
    taskEvent('star.first', { writes: [dataset('s.in', columnLineage({ note: ['s.raw.note'] }))] }),
    taskEvent('star.vague', { reads, writes: ['s.vague'] }),
    taskEvent('star.all', { reads, writes: writes('s.all'), sql: 'select id, i.* from s.in i' }),
    taskEvent('star.narrow', { reads, writes: writes('s.narrow'), sql: 'select id, count(*) from s.in' }),
  );
  expect(await affectedBy(`column:${uriOf('s.in')}#note`)).toEqual(['star', 's.all', 's.vague']);
});

it('describes a table by job and dataset events, and knows a path by the table that it holds', async () => {
  const eventTime = new Date(bridge.now).toISOString().slice(0, -1);
  const symlinks = { identifiers: [{ namespace: 'hive://metastore', name: 'lake.trips', type: 'TABLE' }] };
  const path = { namespace: 's3://lake', name: 'trips', facets: { symlinks } };
  const table = (facets) => ({ namespace: 'hive://metastore', name: 'lake.trips', facets });
  await send(
    airflow,
    { eventTime, job: { namespace: 'spark', name: 'ingest' }, outputs: [path] },
    sparkEvent('model', { reads: [table({})] }),
    { eventTime, dataset: table({ ownership: { owners: [{ name: 'team:lake' }] } }) },
    {
      eventTime,
      dataset: table({
        tags: {
          tags: [
            { key: 'pii', value: 'true' },
            { key: 'zone', value: 'eu' },
          ],
        },
      }),
    },
  );
  expect(await edgesOf(bridge.api, { level: 'table', focus: 's3://lake/trips' })).toEqual([
    'ingest > lake.trips',
    'lake.trips > model',
  ]);
  expect(await bridge.api.data('/lineage/node', { node: 's3://lake/trips' })).toMatchObject({
    name: 'hive://metastore/lake/trips',
    owners: ['team:lake'],
    tags: ['pii', 'zone: eu'],
  });
});

it('grades impact by distance, deadlines, tags and pauses, and reports it as CSV', async () => {
  const chain = [
    ['due', { tags: ['deadline: within 30 minutes of being due'] }],
    ['near', {}],
    ['paused', { isPaused: true }],
    ['far', {}],
    ['vital', { tags: ['tier1'] }],
    ['late', { tags: ['deadline: within 30 minutes of being due'] }],
  ] as const;
  for (const [index, [dagId, fields]] of chain.entries()) {
    await db.cloneDag('weather_backfill', dagId, fields);
    await send(airflow, taskEvent(`${dagId}.prepare`, { reads: [`i.t${index}`], writes: [`i.t${index + 1}`] }));
  }
  await send(airflow, sparkEvent('=direct', { reads: ['i.t0'] }));
  await bridge.sync();

  const { counts, affected } = await bridge.api.data('/lineage/impact', { node: uriOf('i.t0') });
  expect(counts).toEqual({ critical: 4, high: 3, medium: 2, low: 4 });
  expect(affected.filter(({ type }) => type !== 'table').map(({ label, severity }) => `${label} ${severity}`)).toEqual([
    'due critical',
    'vital critical',
    'late high',
    '=direct high',
    'near medium',
    'paused low',
    'far low',
  ]);
  const { text } = await bridge.api.get('/lineage/impact', { node: uriOf('i.t0'), format: 'csv', limit: 1 });
  expect(text.trim().split('\r\n')).toHaveLength(14);
  expect(text).toContain("high,job,'=direct,1,Directly downstream,");
});

it('shows a bounded part of a hub, says how much is left, and expands it', async () => {
  const tables = Array.from({ length: 150 }, (_, index) => `hub.t${index}`);
  await send(airflow, taskEvent('hub.split', { reads: ['hub.all'], writes: tables }));
  const query = { level: 'table', focus: uriOf('hub.all'), limit: 60 };
  const summary = async (expand?: string) => {
    const { nodes, is_truncated } = await bridge.api.data('/lineage/graph', { ...query, expand });
    return [nodes.length, nodes.find(({ type }) => type === 'task').more_downstream, is_truncated];
  };
  expect(await summary()).toEqual([60, 92, true]);
  expect(await summary('downstream task:hub#split\ndownstream task:hub#split')).toEqual([84, 68, true]);
});

it('stops at a cycle', async () => {
  await send(
    airflow,
    taskEvent('loop.there', { reads: ['l.a'], writes: [dataset('l.b', columnLineage({ y: ['l.a.x'] }))] }),
    taskEvent('loop.back', { reads: ['l.b'], writes: [dataset('l.a', columnLineage({ x: ['l.b.y'] }))] }),
  );
  expect(await affectedBy(`column:${uriOf('l.a')}#x`)).toEqual(['loop', 'l.b', 'l.b.y']);
  expect(await edgesOf(bridge.api, { level: 'column', focus: uriOf('l.a'), depth: 10 })).toEqual([
    'l.a.x > l.b.y',
    'l.b.y > l.a.x',
  ]);
});
