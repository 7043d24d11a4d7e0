import knex from 'knex';
import pg from 'pg';
import { serverConnectionOptions } from '../../support/connections/server-connection-options.ts';
import type { ServerTarget } from '../../support/database-target.ts';
import { formatInstant } from '../../support/time.ts';
import {
  type ConnectionLimits,
  type Convert,
  connectTimeoutMs,
  type Driver,
  lockTimeoutMs,
  poolOptions,
} from './driver.ts';

const { INT8, NUMERIC, TIMESTAMP, TIMESTAMPTZ } = pg.types.builtins;

const types = new pg.TypeOverrides();
for (const type of [INT8, NUMERIC]) types.setTypeParser(type, Number);
for (const type of [TIMESTAMP, TIMESTAMPTZ]) types.setTypeParser(type, String);

// Long enough for a busy process to send its next message; then the server frees the locks of one that froze.
const MIN_IDLE_IN_TRANSACTION_MS = 30_000;

/** Every setting is local to the transaction: behind PgBouncer, the session goes to Airflow next. */
export function beginStatement({ schema }: ServerTarget, limits: ConnectionLimits): string {
  const settings = [
    `statement_timeout = ${limits.queryTimeoutMs}`,
    `lock_timeout = ${lockTimeoutMs(limits)}`,
    `idle_in_transaction_session_timeout = ${Math.max(limits.queryTimeoutMs, MIN_IDLE_IN_TRANSACTION_MS)}`,
    "TimeZone = 'UTC'",
    "DateStyle = 'ISO'",
    ...(schema ? [`search_path = ${pg.escapeIdentifier(schema)}`] : []),
  ];
  return ['BEGIN READ ONLY', ...settings.map((setting) => `SET LOCAL ${setting}`)].join('; ');
}

function streamRows(connection: pg.Client, config: pg.QueryConfig, convert: Convert): Promise<unknown[]> {
  return new Promise((resolve, reject) => {
    const values: unknown[] = [];
    connection
      .query(new pg.Query(config))
      .on('row', (row) => {
        // Thrown from here, it would end the process.
        try {
          values.push(convert(row));
        } catch (error) {
          reject(error);
        }
      })
      .on('error', reject)
      .on('end', () => resolve(values));
  });
}

export function postgresDriver(target: ServerTarget, limits: ConnectionLimits): Driver<pg.Client> {
  const builder = knex({ client: 'pg' });
  const begin = beginStatement(target, limits);
  return {
    builder,
    pool: knex({
      ...serverConnectionOptions(target, { connectTimeoutMs: connectTimeoutMs(limits) }),
      ...poolOptions(limits),
      // Spares the query that knex would send, under no time limit, to learn the version.
      version: '12',
    }),
    async run(connection, { sql, bindings }, convert) {
      await connection.query(begin);
      try {
        return await streamRows(connection, { text: sql, values: [...bindings], types }, convert);
      } finally {
        // After a failed statement this rolls back. If it fails itself, the connection is gone, and its transaction too.
        await connection.query('COMMIT').catch(() => {});
      }
    },
    abandon: (connection) => connection.connection.stream.destroy(),
    columnsQuery: () =>
      builder
        .select('c.relname as table_name', 'a.attname as column_name')
        .from('pg_catalog.pg_class as c')
        .join('pg_catalog.pg_namespace as n', 'n.oid', 'c.relnamespace')
        .join('pg_catalog.pg_attribute as a', 'a.attrelid', 'c.oid')
        .whereRaw("c.relkind in ('r', 'p', 'v', 'm', 'f') and a.attnum > 0 and not a.attisdropped")
        .whereRaw('n.nspname = any(current_schemas(false)) and pg_table_is_visible(c.oid)')
        .whereRaw("has_column_privilege(c.oid, a.attnum, 'SELECT')"),
    bindInstant: (instant) => formatInstant(instant),
  };
}
