import type { Knex } from 'knex';
import type { Dialect } from '../support/database-target.ts';
import type { Instant } from '../support/time.ts';

/** Read-only access to Airflow's metadata database, with the dialects' differences taken out. */
export interface AirflowDatabase {
  readonly dialect: Dialect;
  /** Builds queries. Run them with `read`, never by awaiting them. */
  readonly sql: Knex;
  /** Starts a query on one of Airflow's tables (`dag_run as r`), in Airflow's schema; its joins are in that schema too. */
  from(table: string): Knex.QueryBuilder;
  /**
   * Runs one query under the time limit and leaves no transaction open. Throws `AirflowDatabaseError`.
   * Integers and counts come back as numbers; booleans and JSON as the dialect has them.
   */
  read<Row>(query: Knex.QueryBuilder): Promise<Row[]>;
  /** The same for many rows: each is converted as it arrives and can be dropped. A repeated query converts them again. */
  readAs<Row, Value>(query: Knex.QueryBuilder, convert: (row: Row) => Value): Promise<Value[]>;
  /** A timestamp column's value, whatever the time zones of the server and of this process. */
  toInstant(value: unknown): Instant | null;
  /** An instant in the form that compares correctly with a timestamp column. */
  bindInstant(instant: Instant): string;
  /** Each table in Airflow's schema that this user may read, with its columns. */
  listColumns(): Promise<Map<string, Set<string>>>;
  /** Rows returned so far. */
  readonly rowsRead: number;
  ping(): Promise<boolean>;
  close(): Promise<void>;
}

export type DatabaseFault = 'unreachable' | 'timeout' | 'denied' | 'schema' | 'other';

/** Its message names the cause and holds no SQL, address or password, so any signed-in user may see it. */
export class AirflowDatabaseError extends Error {
  constructor(
    readonly fault: DatabaseFault,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}
