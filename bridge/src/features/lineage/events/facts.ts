import type { TableUri } from '../lineage.ts';

/** Stands for every column of a table. */
export const ANY_COLUMN = '*';

/** What an event says of a table apart from who reads and writes it. Null takes back what was said. */
export interface Description {
  columns: [name: string, type: string][] | null;
  owners: string[] | null;
  tags: string[] | null;
  description: string | null;
  /** The table that this path holds the files of. */
  table: TableUri | null;
}

export type Fact =
  | [kind: 'reads' | 'writes', table: TableUri]
  | [kind: 'derives', from: TableUri, fromColumn: string, to: TableUri, toColumn: string]
  /** The column shapes all that the job writes, as one in a filter or a join does. */
  | [kind: 'uses', table: TableUri, column: string]
  | [kind: 'describes', table: TableUri, aspect: keyof Description];

export interface Statement {
  fact: Fact;
  value?: Description[keyof Description];
}
