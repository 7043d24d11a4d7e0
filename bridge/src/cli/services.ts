import { EventEmitter } from 'node:events';
import { Registry } from 'prom-client';
import { openAirflowDatabase } from '../airflow/connection/open-airflow-database.ts';
import type { Config } from '../config/config.ts';
import { FindingBoard } from '../features/common/finding-board.ts';
import type { Services } from '../features/common/services.ts';
import { Lease } from '../store/lease.ts';
import { openStore } from '../store/store.ts';
import type { Logger } from '../support/logger.ts';
import type { Clock } from '../support/time.ts';
import { Snapshot } from '../sync/snapshot.ts';
import { Sync } from '../sync/sync.ts';

/** Opens the store and loads what it holds. Airflow's database is not touched until the sync starts. */
export async function openServices(
  config: Config,
  { logger, clock }: { logger: Logger; clock: Clock },
): Promise<Services & { close(): Promise<void> }> {
  const store = await openStore(config.store.target);
  const { target, replica, ...limits } = config.database;
  const primaryDatabase = openAirflowDatabase(target, limits);
  const database = replica ? openAirflowDatabase(replica, limits) : primaryDatabase;
  const lease = new Lease(store);
  const snapshot = new Snapshot(store, lease);
  const sync = new Sync({
    database,
    store,
    lease,
    snapshot,
    clock,
    logger: logger.child({ logger: 'sync' }),
    pollMs: config.sync.pollMs,
    retentionDays: config.store.retentionDays,
  });
  await sync.open();
  const findings = new FindingBoard(sync, clock, logger.child({ logger: 'findings' }));

  return {
    config,
    logger,
    clock,
    store,
    snapshot,
    sync,
    database,
    primaryDatabase,
    findings,
    meters: new Registry(),
    requests: new EventEmitter(),
    async close() {
      await sync.stop();
      await findings.settled();
      await sync.close();
      await Promise.all([...new Set([primaryDatabase, database])].map((open) => open.close()));
      await store.close();
    },
  };
}
