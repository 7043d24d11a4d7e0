import knex from 'knex';
import type { FileTarget } from '../../support/database-target.ts';
import { openThreadedSqlite, type SqliteRequest, type SqliteResult } from '../../support/sqlite/threaded-sqlite.ts';
import { type ConnectionLimits, type Driver, lockTimeoutMs } from './driver.ts';
import { formatNaiveUtc } from './timestamps.ts';

// Each is a thread with a heap of its own. Two let a request pass a long import query.
const MAX_CONNECTIONS = 2;

interface SqliteConnection {
  run(request: SqliteRequest): Promise<SqliteResult>;
}

export function sqliteDriver({ file }: FileTarget, limits: ConnectionLimits): Driver<SqliteConnection> {
  const builder = knex({ client: 'better-sqlite3', useNullAsDefault: true });
  return {
    builder,
    pool: openThreadedSqlite(
      { file, readonly: true, busyTimeoutMs: lockTimeoutMs(limits) },
      Math.min(limits.poolSize + limits.maxOverflow, MAX_CONNECTIONS),
    ),
    async run(connection, { sql, bindings }, convert) {
      const { rows = [] } = await connection.run({ sql, bindings: [...bindings] });
      return rows.map(convert);
    },
    // A running statement cannot be interrupted. Its thread returns to the pool when it ends.
    abandon: () => {},
    columnsQuery: () =>
      builder
        .select('t.name as table_name', 'c.name as column_name')
        .fromRaw('sqlite_master as t, pragma_table_info(t.name) as c')
        .whereIn('t.type', ['table', 'view']),
    bindInstant: formatNaiveUtc,
  };
}
