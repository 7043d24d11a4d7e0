import type { Scope } from '../../auth/scope.ts';
import type { Instant } from '../../support/time.ts';

/**
 * A table, named as Airflow names it in a dataset's URI: `postgres://host:5432/database/schema/table`,
 * `mysql://host:3306/database/table` or `sqlite:///path/to.db/table`.
 */
export type TableUri = string;

export interface TableWrite {
  dagId: string;
  /** Null where only the DAG is known. */
  taskId: string | null;
  runId: string;
  endedAt: Instant;
}

/** What lies downstream, as far as the scope may know of it. */
export interface Downstream {
  columns: { table: TableUri; column: string }[];
  tables: TableUri[];
  dagIds: string[];
}

/** What a data source and its monitors know of a table, beyond what events say. */
export interface KnownTable {
  uri: TableUri;
  /** Other URIs of the same table, such as under the host name that Airflow connects to. */
  aliases: TableUri[];
  assetId: number;
  columns: { name: string; type: string }[];
  /** From `watcher.yaml`. */
  writtenBy: string[];
  owner: string | null;
  tags: string[];
}

export interface TableCatalog {
  /** Moves when `tables` would answer differently. */
  readonly version: number;
  tables(): Iterable<KnownTable>;
  /** From 0 to 100; null when nothing has been checked. */
  qualityOf(table: TableUri, column?: string): number | null;
}

/** Lineage as other features see it. A table may be asked for by any of its URIs. */
export interface Lineage {
  /** Moves when the graph does. */
  version(): string;
  /** By dataset or asset URI, lineage events, or `watcher.yaml`. Those who may read one of them may see the table. */
  writersOf(table: TableUri): readonly string[];
  /** The tables that a DAG writes, by their catalog's URI where they have one. */
  tablesWrittenBy(dagId: string): readonly TableUri[];
  /** The newest write that lineage events report at or before that time. */
  lastWriteOf(table: TableUri, before: Instant): Promise<TableWrite | null>;
  /** With a column: what is derived from it, and whatever reads the table without saying which columns. */
  downstreamOf(scope: Scope, table: TableUri, column?: string): Downstream;
  setCatalog(catalog: TableCatalog): void;
}
