import type { SourceConfig } from '../../config/settings/data-sources.ts';
import { SECOND } from '../../support/time.ts';
import type { Adapter, Connection, Row } from './adapters/adapter.ts';
import { mysqlAdapter } from './adapters/mysql.ts';
import { postgresAdapter } from './adapters/postgres.ts';
import { sqliteAdapter } from './adapters/sqlite.ts';
import { Slots } from './slots.ts';
import { OUT_OF_TIME, SourceError, toConnectError, toQueryError } from './source-error.ts';
import type { Sql } from './sql/sql.ts';

const MAX_WAITING = 100;
/** A server ends a query by itself, and gets this long to say so. */
const SERVER_GRACE_MS = 2 * SECOND;

export interface Session {
  adapter: Adapter;
  /** Throws only `SourceError`s. */
  query(statement: Sql): Promise<Row[]>;
}

function adapterFor({ target, schemas, statement_timeout_seconds }: SourceConfig): Adapter {
  const limits = { poolSize: 1, maxOverflow: 0, queryTimeoutMs: Math.round(statement_timeout_seconds * SECOND) };
  if (target.dialect === 'sqlite') return sqliteAdapter(target, limits);
  return (target.dialect === 'postgres' ? postgresAdapter : mysqlAdapter)(target, limits, schemas);
}

/** One configured database. Each session has a connection of its own, so nothing that one leaves behind reaches the next. */
export class DataSource {
  readonly name: string;
  readonly adapter: Adapter;
  private readonly slots: Slots;
  private readonly open = new Set<Connection>();
  private isClosed = false;

  constructor(readonly config: SourceConfig) {
    this.name = config.name;
    this.adapter = adapterFor(config);
    this.slots = new Slots(config.max_connections);
  }

  async session<T>(work: (session: Session) => Promise<T>): Promise<T> {
    if (this.slots.waiting >= MAX_WAITING)
      throw new SourceError('timeout', 'Too many checks are waiting for the source');
    return this.slots.run(async () => {
      this.requireOpen();
      const connection = await this.adapter.connect().catch((cause) => Promise.reject(toConnectError(cause)));
      this.open.add(connection);
      try {
        this.requireOpen();
        return await work({ adapter: this.adapter, query: (statement) => this.query(connection, statement) });
      } finally {
        if (this.open.delete(connection)) connection.release();
      }
    });
  }

  /** Ends the queries that are under way. */
  close(): void {
    this.isClosed = true;
    for (const connection of this.open) this.abandon(connection);
    this.adapter.close?.();
  }

  private requireOpen(): void {
    if (this.isClosed) throw new SourceError('unreachable', 'Watcher is stopping');
  }

  private abandon(connection: Connection): void {
    if (this.open.delete(connection)) connection.abandon();
  }

  private async query(connection: Connection, statement: Sql): Promise<Row[]> {
    const { dialect } = this.adapter;
    const limitMs = this.config.statement_timeout_seconds * SECOND + (dialect === 'sqlite' ? 0 : SERVER_GRACE_MS);
    let timer: NodeJS.Timeout | undefined;
    const overdue = new Promise<never>((_resolve, reject) => {
      timer = setTimeout(() => {
        reject(new SourceError('timeout', OUT_OF_TIME));
        this.abandon(connection);
      }, limitMs);
    });
    try {
      return await Promise.race([connection.query(statement.render(dialect)), overdue]);
    } catch (cause) {
      throw toQueryError(cause);
    } finally {
      clearTimeout(timer);
    }
  }
}
