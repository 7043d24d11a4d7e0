import type { EventEmitter } from 'node:events';
import type { Registry } from 'prom-client';
import type { AirflowDatabase } from '../../airflow/database.ts';
import type { Caller } from '../../auth/caller.ts';
import type { Config } from '../../config/config.ts';
import type { Store } from '../../store/store.ts';
import type { Logger } from '../../support/logger.ts';
import type { Clock } from '../../support/time.ts';
import type { Snapshot } from '../../sync/snapshot.ts';
import type { Sync } from '../../sync/sync.ts';
import type { FindingBoard } from './finding-board.ts';
import type { Route, Surface } from './route.ts';

/** A request to a route of the table, once it has been answered or refused. */
export interface FinishedRequest {
  route: Route;
  surface: Surface;
  /** As requested, without the query string. */
  path: string;
  status: number;
  durationMs: number;
  requestId: string;
  remoteAddress: string;
  /** Null when nobody was authenticated. */
  caller: Caller | null;
  params: unknown;
  query: unknown;
  body: unknown;
  /** What the handler returned, for writes. */
  result?: unknown;
}

/** What every feature is built on. */
export interface Services {
  config: Config;
  logger: Logger;
  clock: Clock;
  store: Store;
  snapshot: Snapshot;
  sync: Sync;
  /** Takes the monitoring queries: the replica, if one is set. */
  database: AirflowDatabase;
  /** Takes the permission queries, which must not lag. The same object as `database` without a replica. */
  primaryDatabase: AirflowDatabase;
  findings: FindingBoard;
  /** Metrics about the bridge itself, which any feature may add to. They name no DAG. */
  meters: Registry;
  requests: EventEmitter<{ finished: [FinishedRequest] }>;
}
