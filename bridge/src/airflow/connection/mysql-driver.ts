import type { Socket } from 'node:net';
import knex from 'knex';
import type { Connection, RowDataPacket } from 'mysql2';
import { serverConnectionOptions } from '../../support/connections/server-connection-options.ts';
import type { ServerTarget } from '../../support/database-target.ts';
import { SECOND } from '../../support/time.ts';
import { type ConnectionLimits, connectTimeoutMs, type Driver, lockTimeoutMs, poolOptions } from './driver.ts';
import { formatNaiveUtc } from './timestamps.ts';

type MysqlConnection = Connection & { stream: Socket };

export async function prepareSession(connection: Connection, limits: ConnectionLimits): Promise<void> {
  const session = connection.promise();
  const [[server]] = await session.query<RowDataPacket[]>('SELECT VERSION() AS version');
  const settings = [
    // TIMESTAMP columns are read and compared in the session's zone.
    "time_zone = '+00:00'",
    'autocommit = 1',
    // The driver escapes values with backslashes, which NO_BACKSLASH_ESCAPES would turn into data.
    "sql_mode = ''",
    `lock_wait_timeout = ${Math.ceil(lockTimeoutMs(limits) / SECOND)}`,
    /mariadb/i.test(server?.version)
      ? `max_statement_time = ${limits.queryTimeoutMs / SECOND}`
      : `max_execution_time = ${limits.queryTimeoutMs}`,
  ];
  await session.query(`SET ${settings.map((setting) => `SESSION ${setting}`).join(', ')}`);
  await session.query('SET SESSION TRANSACTION READ ONLY');
}

export function mysqlDriver(target: ServerTarget, limits: ConnectionLimits): Driver<MysqlConnection> {
  const builder = knex({ client: 'mysql2' });
  const server = serverConnectionOptions(target, { connectTimeoutMs: connectTimeoutMs(limits) });
  const prepared = new WeakSet<Connection>();
  return {
    builder,
    pool: knex({
      client: server.client,
      connection: { ...server.connection, dateStrings: true, decimalNumbers: true, timezone: 'Z' },
      ...poolOptions(limits),
      // Spares the query that knex would send, under no time limit, to learn the version.
      version: '8.0',
    }),
    async run(connection, { sql, bindings }, convert) {
      if (!prepared.has(connection)) {
        await prepareSession(connection, limits);
        prepared.add(connection);
      }
      const [rows] = await connection.promise().query<RowDataPacket[]>(sql, [...bindings]);
      return rows.map(convert);
    },
    abandon: (connection) => connection.stream.destroy(),
    columnsQuery: () =>
      builder
        .select('table_name as table_name', 'column_name as column_name')
        .from('information_schema.columns')
        .where('table_schema', target.schema ?? target.database)
        .whereRaw("find_in_set('select', privileges)"),
    bindInstant: formatNaiveUtc,
  };
}
