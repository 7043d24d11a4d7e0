import type { Knex } from 'knex';
import type { DatabaseTarget } from '../../support/database-target.ts';
import { type AirflowDatabase, AirflowDatabaseError } from '../database.ts';
import type { ConnectionLimits, Convert, Driver } from './driver.ts';
import { isConnectionLost, toDatabaseError } from './faults.ts';
import { mysqlDriver } from './mysql-driver.ts';
import { postgresDriver } from './postgres-driver.ts';
import { sqliteDriver } from './sqlite-driver.ts';
import { parseTimestamp } from './timestamps.ts';

// The server's own limit should strike first, since that one also stops the work.
const DEADLINE_GRACE_MS = 2000;
const PING_DEADLINE_MS = 5000;
const CLOSE_GRACE_MS = 1000;

/** Connects on first use, and again whenever a connection is lost. */
export function openAirflowDatabase(target: DatabaseTarget, limits: ConnectionLimits): AirflowDatabase {
  if (target.dialect === 'sqlite') return openWith(sqliteDriver(target, limits), target, limits);
  if (target.dialect === 'mysql') return openWith(mysqlDriver(target, limits), target, limits);
  return openWith(postgresDriver(target, limits), target, limits);
}

async function withDeadline<T>(work: Promise<T>, ms: number, onExpiry?: () => void): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const expiry = new Promise<never>((_resolve, reject) => {
    timer = setTimeout(() => {
      reject(new AirflowDatabaseError('timeout', "Airflow's database did not answer in time"));
      onExpiry?.();
    }, ms);
  });
  try {
    return await Promise.race([work, expiry]);
  } finally {
    clearTimeout(timer);
  }
}

function openWith<Connection>(
  driver: Driver<Connection>,
  target: DatabaseTarget,
  limits: ConnectionLimits,
): AirflowDatabase {
  const { builder, pool } = driver;
  const schema = target.dialect === 'sqlite' ? undefined : target.schema;
  const inUse = new Set<Connection>();
  const open = new Set<Connection>();
  pool.client.pool.on('createSuccess', (_id: number, connection: Connection) => open.add(connection));
  pool.client.pool.on('destroySuccess', (_id: number, connection: Connection) => open.delete(connection));
  let rowsRead = 0;
  let isClosed = false;

  function discard(connection: Connection): void {
    // Knex's mark for a connection that its pool must not hand out again.
    Object.assign(connection as object, { __knex__disposed: true });
    driver.abandon(connection);
  }

  /** What took one connection away, a failover or a firewall, has most likely taken the idle ones too. */
  function discardWithIdle(failed: Connection): void {
    for (const connection of open) if (connection === failed || !inUse.has(connection)) discard(connection);
  }

  async function runOnce(statement: Knex.SqlNative, convert: Convert): Promise<unknown[]> {
    const connection: Connection = await pool.client.acquireConnection();
    inUse.add(connection);
    const work = driver
      .run(connection, statement, convert)
      .catch((cause) => {
        const error = toDatabaseError(cause);
        if (error.fault === 'unreachable') discardWithIdle(connection);
        throw error;
      })
      .finally(() => {
        inUse.delete(connection);
        return pool.client.releaseConnection(connection);
      });
    return withDeadline(work, limits.queryTimeoutMs + DEADLINE_GRACE_MS, () => discardWithIdle(connection));
  }

  async function run(query: Knex.QueryBuilder, convert: Convert = (row) => row): Promise<unknown[]> {
    try {
      const statement = query.toSQL().toNative();
      return await runOnce(statement, convert).catch((error) => {
        // A kept connection may have died unnoticed, and a read is safe to repeat.
        if (!isClosed && isConnectionLost(toDatabaseError(error))) return runOnce(statement, convert);
        throw error;
      });
    } catch (cause) {
      if (isClosed) throw new AirflowDatabaseError('unreachable', "Watcher has closed Airflow's database", { cause });
      throw toDatabaseError(cause);
    }
  }

  async function readAs<Row, Value>(query: Knex.QueryBuilder, convert: (row: Row) => Value): Promise<Value[]> {
    const values = await run(query, convert as Convert);
    rowsRead += values.length;
    return values as Value[];
  }

  return {
    dialect: target.dialect,
    sql: builder,
    from: (table) => (schema ? builder.withSchema(schema).from(table) : builder.from(table)),
    read: <Row>(query: Knex.QueryBuilder) => readAs(query, (row: Row) => row),
    readAs,
    toInstant: parseTimestamp,
    bindInstant: driver.bindInstant,
    async listColumns() {
      const tables = new Map<string, Set<string>>();
      for (const row of (await run(driver.columnsQuery())) as { table_name: string; column_name: string }[]) {
        tables.set(row.table_name, (tables.get(row.table_name) ?? new Set<string>()).add(row.column_name));
      }
      return tables;
    },
    get rowsRead() {
      return rowsRead;
    },
    ping: () =>
      withDeadline(run(builder.select(builder.raw('1'))), PING_DEADLINE_MS).then(
        () => true,
        () => false,
      ),
    async close() {
      if (isClosed) return;
      isClosed = true;
      for (const connection of inUse) discard(connection);
      // A polite goodbye keeps the server's log clean, but a hung server never returns it.
      await withDeadline(pool.destroy(), CLOSE_GRACE_MS).catch(() => open.forEach(discard));
    },
  };
}
