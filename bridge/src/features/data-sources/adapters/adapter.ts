import knex from 'knex';
import { type ConnectionLimits, connectTimeoutMs } from '../../../airflow/connection/driver.ts';
import { serverConnectionOptions } from '../../../support/connections/server-connection-options.ts';
import type { Dialect, ServerTarget } from '../../../support/database-target.ts';
import type { Instant } from '../../../support/time.ts';
import type { Session } from '../data-source.ts';
import type { Sql, Statement } from '../sql/sql.ts';

export type Cell = string | number | boolean | null;
export type Row = Cell[];

export interface Connection {
  query(statement: Statement): Promise<Row[]>;
  release(): void;
  /** Drops it at once, and fails the query that is under way. */
  abandon(): void;
}

export interface Column {
  name: string;
  /** As the source spells it. */
  type: string;
  isNullable: boolean;
  position: number;
}

export interface FoundTable {
  schema: string;
  name: string;
  columns: Column[];
  /** False when it exists, but the user may not read it or it is a broken view. `columns` may then be empty. */
  isReadable: boolean;
}

/** What each kind of database spells in its own way. */
export interface Phrases {
  /** Text that compares by its characters alone, whatever the collation. */
  exact(value: Sql): Sql;
  text(value: Sql): Sql;
  length(value: Sql): Sql;
  number(value: Sql): Sql;
  /** Case-sensitive, anywhere in the text. */
  matches(value: Sql, pattern: Sql): Sql;
  /** In a pattern: the very end, and not the place before a last line break. */
  endOfText: string;
  /** Comparable with `instant`. A time without a zone is UTC. */
  time(value: Sql): Sql;
  instant(at: Instant): Sql;
  /** Of a `time`, since the epoch. */
  seconds(time: Sql): Sql;
}

export interface Adapter {
  dialect: Dialect;
  /** Where a table lies that is named without a schema. */
  defaultSchema: string;
  phrases: Phrases;
  connect(): Promise<Connection>;
  readTables(session: Session): Promise<FoundTable[]>;
  /** The catalog leaves out what the user may not read, so an absence must be confirmed. */
  hidesForbidden?: boolean;
  /** `among` selects those of the names, in lower case, that the source does not declare free of side effects. */
  unsafeFunctions?: { among(names: string[]): Sql; advice: string };
  close?(): void;
}

/** Opens bare connections of the driver's, with the same TLS and fallback as Watcher's others. */
export function connectorOf<Raw>(target: ServerTarget, limits: ConnectionLimits, options = {}): () => Promise<Raw> {
  const server = serverConnectionOptions(target, { connectTimeoutMs: connectTimeoutMs(limits) });
  const { client } = knex({
    client: server.client,
    connection: { ...server.connection, ...options },
    pool: { max: 0 },
    // Spares the query that knex would send, under no time limit, to learn the version.
    version: '12.0.0',
  });
  return () => client.acquireRawConnection();
}

/** From rows of schema, table, column, type, nullable, position and readable. */
export function tablesOf(rows: Row[]): FoundTable[] {
  const tables = new Map<string, FoundTable>();
  for (const [schema, name, column, type, isNullable, position, isReadable] of rows) {
    const key = JSON.stringify([schema, name]);
    const table = tables.get(key) ?? { schema: `${schema}`, name: `${name}`, columns: [], isReadable: false };
    tables.set(key, table);
    table.isReadable ||= Number(isReadable) === 1;
    table.columns.push({
      name: `${column}`,
      type: `${type}`,
      isNullable: Number(isNullable) === 1,
      position: Number(position),
    });
  }
  return [...tables.values()];
}
