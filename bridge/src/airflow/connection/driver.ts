import type { Knex } from 'knex';
import type { Instant } from '../../support/time.ts';

export interface ConnectionLimits {
  poolSize: number;
  maxOverflow: number;
  queryTimeoutMs: number;
}

export type Convert = (row: unknown) => unknown;

/** What differs between the databases that Airflow runs on. */
export interface Driver<Connection> {
  /** Owns the connections. */
  pool: Knex;
  /** Has none, so a query that is awaited by mistake fails instead of running without limits. */
  builder: Knex;
  run(connection: Connection, statement: Knex.SqlNative, convert: Convert): Promise<unknown[]>;
  /** Drops a connection without waiting for a server that may never answer. */
  abandon(connection: Connection): void;
  /** Selects `table_name` and `column_name`. */
  columnsQuery(): Knex.QueryBuilder;
  bindInstant(instant: Instant): string;
}

const MAX_CONNECT_MS = 10_000;
const MIN_CONNECT_MS = 2000;
const MAX_LOCK_WAIT_MS = 5000;

export const connectTimeoutMs = (limits: ConnectionLimits): number =>
  Math.min(Math.max(limits.queryTimeoutMs, MIN_CONNECT_MS), MAX_CONNECT_MS);

/** Short, because a query that waits holds its other locks, and a migration may be waiting for those. */
export const lockTimeoutMs = (limits: ConnectionLimits): number => Math.min(limits.queryTimeoutMs, MAX_LOCK_WAIT_MS);

export function poolOptions(limits: ConnectionLimits): Knex.Config {
  return {
    pool: { min: limits.poolSize, max: limits.poolSize + limits.maxOverflow },
    acquireConnectionTimeout: limits.queryTimeoutMs + connectTimeoutMs(limits),
    // Each failure reaches the caller; knex would also print it.
    log: { warn: () => {}, error: () => {} },
  };
}
