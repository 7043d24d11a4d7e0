import { type ChildProcess, fork } from 'node:child_process';
import { type ConnectionLimits, lockTimeoutMs } from '../../../airflow/connection/driver.ts';
import type { FileTarget } from '../../../support/database-target.ts';
import { SECOND } from '../../../support/time.ts';
import type { Session } from '../data-source.ts';
import { SourceError } from '../source-error.ts';
import { bound, type Sql, type Statement, sql } from '../sql/sql.ts';
import { type Adapter, type FoundTable, type Phrases, type Row, tablesOf } from './adapter.ts';

const SCHEMA = 'main';
const IDLE_MS = 10 * SECOND;

export type SqliteOrder =
  { kind: 'open'; file: string; busyTimeoutMs: number } | ({ kind: 'query' } & Statement) | { kind: 'close' };

const phrases: Phrases = {
  exact: (value) => sql`cast(${value} as text) collate binary`,
  text: (value) => sql`cast(${value} as text)`,
  length: (value) => sql`length(${value})`,
  // A cast alone would read any text as 0.
  number: (value) => sql`(case when ${value} = cast(${value} as numeric) then cast(${value} as numeric) end)`,
  matches: (value, pattern) => sql`cast(${value} as text) regexp ${pattern}`,
  endOfText: '$',
  // ISO text, Julian days, or the seconds or milliseconds since the epoch.
  time: (value) =>
    sql`coalesce(unixepoch(${value}, 'auto', 'subsec'), iif(typeof(${value}) in ('integer', 'real'), ${value} / 1000.0, null))`,
  instant: (at) => bound(at / SECOND),
  seconds: (time) => time,
};

class SqliteProcess {
  private readonly child: ChildProcess;
  private readonly waiters: { resolve(rows: Row[]): void; reject(error: unknown): void }[] = [];
  isAlive = true;

  constructor() {
    this.child = fork(new URL('./sqlite-process.mjs', import.meta.url), {
      execArgv: [],
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    this.child.on('message', ({ rows, error }: { rows: Row[]; error?: { message: string } }) => {
      const waiter = this.waiters.shift();
      if (error) waiter?.reject(Object.assign(new Error(), error));
      else waiter?.resolve(rows);
    });
    this.child.on('error', () => this.kill()).on('exit', () => this.kill());
  }

  ask(order: SqliteOrder): Promise<Row[]> {
    return new Promise((resolve, reject) => {
      this.waiters.push({ resolve, reject });
      if (this.isAlive) this.child.send(order);
      else this.kill();
    });
  }

  kill(): void {
    this.isAlive = false;
    this.child.kill('SIGKILL');
    for (const { reject } of this.waiters.splice(0))
      reject(new SourceError('unreachable', 'The process that reads the source ended'));
  }
}

const TABLES = sql`select name from sqlite_master where type in ('table', 'view') and name not glob 'sqlite_*'`;

/** Undefined when one of them cannot be read, such as a view on a table that is gone. */
function readColumns({ query }: Session, tables: Sql): Promise<FoundTable[] | undefined> {
  return query(sql`
    select ${bound(SCHEMA)}, t.name, c.name, lower(c.type), not c."notnull" and c.pk = 0, c.cid + 1, 1
    from (${tables}) t, pragma_table_xinfo(t.name) c where c.hidden <> 1`).then(tablesOf, (error: SourceError) =>
    error.fault === 'missing' || error.fault === 'refused' ? undefined : Promise.reject(error),
  );
}

async function readTables(session: Session): Promise<FoundTable[]> {
  const all = await readColumns(session, TABLES);
  if (all) return all;
  const tables: FoundTable[] = [];
  for (const name of (await session.query(TABLES)).map(String)) {
    const found = await readColumns(session, sql`select ${bound(name)} as name`);
    tables.push(found?.[0] ?? { schema: SCHEMA, name, columns: [], isReadable: false });
  }
  return tables;
}

export function sqliteAdapter({ file }: FileTarget, limits: ConnectionLimits): Adapter {
  /** A process takes a while to start, so it waits a little for the next check. The file is opened anew for each. */
  const idle = new Map<SqliteProcess, NodeJS.Timeout>();
  const take = (helper: SqliteProcess): SqliteProcess => {
    clearTimeout(idle.get(helper));
    idle.delete(helper);
    return helper;
  };
  let isClosed = false;

  return {
    dialect: 'sqlite',
    defaultSchema: SCHEMA,
    phrases,
    readTables,
    async connect() {
      const helper = take([...idle.keys()].find(({ isAlive }) => isAlive) ?? new SqliteProcess());
      const release = () => {
        if (isClosed) return helper.kill();
        helper.ask({ kind: 'close' }).catch(() => {});
        idle.set(
          helper,
          setTimeout(() => take(helper).kill(), IDLE_MS),
        );
      };
      await helper.ask({ kind: 'open', file, busyTimeoutMs: lockTimeoutMs(limits) }).catch((error) => {
        release();
        throw error;
      });
      return {
        query: (statement) => helper.ask({ kind: 'query', ...statement }),
        release,
        abandon: () => helper.kill(),
      };
    },
    close() {
      isClosed = true;
      for (const helper of idle.keys()) take(helper).kill();
    },
  };
}
