import type { Socket } from 'node:net';
import type { Connection, RowDataPacket } from 'mysql2';
import type { ConnectionLimits } from '../../../airflow/connection/driver.ts';
import { prepareSession } from '../../../airflow/connection/mysql-driver.ts';
import { formatNaiveUtc } from '../../../airflow/connection/timestamps.ts';
import type { ServerTarget } from '../../../support/database-target.ts';
import { bound, joined, type Sql, sql } from '../sql/sql.ts';
import { type Adapter, type Cell, connectorOf, type Phrases, tablesOf } from './adapter.ts';

const DRIVER_OPTIONS = {
  dateStrings: true,
  jsonStrings: true,
  supportBigNumbers: true,
  bigNumberStrings: true,
  flags: ['-LOCAL_FILES'],
};

const text = (value: Sql): Sql => sql`convert(${value} using utf8mb4)`;

const phrases: Phrases = {
  exact: (value) => sql`cast(${text(value)} as binary)`,
  text,
  length: (value) => sql`char_length(${value})`,
  number: (value) => sql`cast(${value} as decimal(65, 30))`,
  matches: (value, pattern) => sql`${text(value)} collate utf8mb4_bin regexp ${pattern}`,
  endOfText: '\\z',
  time: (value) => value,
  instant: (at) => sql`cast(${bound(formatNaiveUtc(at))} as datetime(6))`,
  seconds: (time) => sql`(timestampdiff(microsecond, '1970-01-01', ${time}) / 1000000)`,
};

const toCell = (value: Cell | Buffer): Cell => (Buffer.isBuffer(value) ? value.toString() : value);

export function mysqlAdapter(target: ServerTarget, limits: ConnectionLimits, schemas = [target.database]): Adapter {
  const open = connectorOf<Connection & { stream: Socket }>(target, limits, DRIVER_OPTIONS);
  return {
    dialect: 'mysql',
    defaultSchema: schemas[0] ?? target.database,
    phrases,
    hidesForbidden: true,
    async connect() {
      const connection = await open();
      let prepared: Promise<void> | undefined;
      return {
        async query({ text, values }) {
          // Within the first query's time limit. It also makes the session read-only, which covers DDL's own commit.
          prepared ??= prepareSession(connection, limits);
          await prepared;
          // Prepared on the server, which takes one statement and never reads a value as SQL.
          const [rows] = await connection
            .promise()
            .execute<RowDataPacket[][]>({ sql: text, rowsAsArray: true }, values);
          return (rows as unknown as (Cell | Buffer)[][]).map((row) => row.map(toCell));
        },
        release: () => connection.end(() => {}),
        abandon: () => void connection.stream.destroy(),
      };
    },
    readTables: async ({ query }) =>
      tablesOf(
        await query(sql`
          select table_schema, table_name, column_name, column_type, is_nullable = 'YES', ordinal_position,
            find_in_set('select', privileges) > 0
          from information_schema.columns where table_schema in (${joined(schemas.map(bound))})
          order by ordinal_position`),
      ),
    unsafeFunctions: {
      among: (names) => sql`
        select routine_name from information_schema.routines
        where routine_type = 'FUNCTION' and sql_data_access not in ('NO SQL', 'READS SQL DATA')
          and lower(routine_name) in (${joined(names.map(bound))})
        limit 1`,
      advice: 'If it only reads, declare it READS SQL DATA',
    },
  };
}
