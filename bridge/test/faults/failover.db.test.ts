import { expect, test } from 'vitest';
import { HOUR } from '../../src/support/time.ts';
import { startReceiver } from '../alerts/receivers.ts';
import { createAirflowDb, startServer } from '../support/index.ts';
import { closeWithFile } from '../support/open-resources.ts';
import { spawnBridge } from './bridge-process.ts';
import { addFailure } from './history.ts';

test('the work of a leader that freezes or dies moves to another bridge, and each failure is told once', async () => {
  const [db, store, receiver] = await Promise.all([createAirflowDb(), startServer('postgres'), startReceiver()]);
  closeWithFile(receiver.close);
  await db.setHeartbeat('scheduler', Date.now() + HOUR);
  const dagIds = ['before', 'while_frozen', 'after_thaw', 'after_kill'];
  for (const dagId of dagIds) await db.cloneDag('weather_backfill', dagId);
  const settings = {
    DB_URI: db.url,
    STORE_URI: store.url(),
    SYNC_INTERVAL_SECONDS: '0.3',
    SLACK_WEBHOOK_URL: `${receiver.url}/slack/default`,
    ALERT_GROUP_SECONDS: '0',
    ALERT_TEMPLATE: 'none',
    MISSED_RUN_GRACE_MINUTES: '100000',
  };
  const isCurrent = { stale: false, importing: false };
  const told = () =>
    receiver.at('/slack/default').flatMap(({ text }) => dagIds.filter((dagId) => text.includes(dagId)));
  async function failAndHear(dagId: string) {
    await addFailure(db, 'run', Date.now(), dagId);
    await expect.poll(told).toContain(dagId);
    // A send that is cut off before it is recorded may rightly be repeated.
    await expect.poll(() => store.knex('deliveries').whereNot({ state: 'sent' })).toEqual([]);
  }

  const first = await spawnBridge(settings);
  await expect.poll(() => first.data('/sync/status')).toMatchObject(isCurrent);
  const second = await spawnBridge(settings);
  await expect.poll(() => second.data('/sync/status')).toMatchObject(isCurrent);
  await failAndHear('before');

  first.freeze();
  await failAndHear('while_frozen');
  first.thaw();
  await failAndHear('after_thaw');
  await expect.poll(() => first.data('/failures/stats')).toMatchObject({ failed_runs: 3 });

  await second.kill();
  await failAndHear('after_kill');
  expect(told()).toEqual(dagIds);
});
