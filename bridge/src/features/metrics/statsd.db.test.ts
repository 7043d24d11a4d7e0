import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { type AirflowDb, ago, createAirflowDb, startTestBridge } from '../../../test/support/index.ts';
import { HOUR } from '../../support/time.ts';
import { GAUGE_NAMES } from './gauges.ts';

const server = createSocket('udp4');
const datagrams: string[] = [];
const sentAs = (prefix: string) => datagrams.filter((datagram) => datagram.startsWith(prefix));

let db: AirflowDb;

const startSender = (env: Record<string, string | undefined>, synced = true) =>
  startTestBridge(db, {
    synced,
    env: {
      AIRFLOW_WATCHER_STATSD_ENABLED: 'true',
      AIRFLOW_WATCHER_STATSD_HOST: '127.0.0.1',
      AIRFLOW_WATCHER_STATSD_PORT: String(server.address().port),
      AIRFLOW_WATCHER_CACHE_TTL: '1',
      ...env,
    },
  });

beforeAll(async () => {
  await once(server.on('message', (message) => datagrams.push(String(message))).bind(0, '127.0.0.1'), 'listening');
  db = await createAirflowDb({ dialect: 'sqlite' });
  await db.addRun({ dagId: 'sales_orders', state: 'failed', endAt: ago({ hours: 1 }) });
});

afterAll(() => void server.close());

test('all gauges go out at start-up, one to a datagram, and without tags unless for DogStatsD', async () => {
  await startSender({ AIRFLOW_WATCHER_CACHE_TTL: '3600', AIRFLOW_WATCHER_STATSD_TAGS: 'env:prod' });
  await expect.poll(() => sentAs('airflow.watcher.').length).toBe(15);
  const sent = sentAs('airflow.watcher.');
  expect(sent.map((datagram) => /^airflow\.watcher\.(.+):[\d.]+\|g$/.exec(datagram)?.[1])).toEqual(GAUGE_NAMES);
  expect(sent).toContain('airflow.watcher.failures.total_24h:1|g');
  expect(sent).toContain('airflow.watcher.dags.healthy_percent:87.5|g');
});

test('each period only a leader with current data sends', async () => {
  const leader = await startSender({
    AIRFLOW_WATCHER_STATSD_PREFIX: 'leader',
    AIRFLOW_WATCHER_USE_DOGSTATSD: 'true',
    AIRFLOW_WATCHER_STATSD_TAGS: 'env:prod, site:a|b:c',
  });
  const store = leader.env.AIRFLOW_WATCHER_STORE_URI;
  await startSender({ AIRFLOW_WATCHER_STATSD_PREFIX: 'follower', AIRFLOW_WATCHER_STORE_URI: store });
  await startSender({ AIRFLOW_WATCHER_STATSD_PREFIX: 'unsynced' }, false);
  const stale = await startSender({ AIRFLOW_WATCHER_STATSD_PREFIX: 'stale' });
  await expect.poll(() => sentAs('stale.').length).toBeGreaterThan(0);
  stale.advance(HOUR);

  const rounds = () => sentAs('leader.dags.total').length;
  const roundsBefore = rounds();
  await expect.poll(rounds).toBeGreaterThanOrEqual(roundsBefore + 1);
  await expect.poll(() => sentAs('stale.').length % GAUGE_NAMES.length).toBe(0);
  datagrams.length = 0;
  await expect.poll(rounds).toBeGreaterThanOrEqual(3);
  expect(sentAs('leader.')).toEqual(datagrams);
  expect(datagrams).toContain('leader.dags.total:8|g|#env:prod,site:a_b_c');
});
