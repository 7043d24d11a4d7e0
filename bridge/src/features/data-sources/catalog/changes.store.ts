import type { Knex } from 'knex';
import { DAY, type Instant } from '../../../support/time.ts';
import type { TableWrite } from '../../lineage/lineage.ts';
import type { ChangeKind, Difference, SEVERITIES } from './schema-diff.ts';

/** How long a change that nobody has undone counts as a problem. It spans a weekend. */
export const CHANGE_STANDS_MS = 3 * DAY;

/** `basis` is what tells of it: a lineage event, a writer's last successful run, or a writer's run that was under way. */
export interface Write extends TableWrite {
  basis: 'lineage' | 'last_run' | 'running';
}

export interface ChangeRow {
  id: number;
  source: string;
  schema_name: string;
  table_name: string;
  /** Text, as `whereAnyOf` takes it. */
  table_id: string;
  column_name: string | null;
  kind: ChangeKind;
  severity: (typeof SEVERITIES)[number];
  was: string | null;
  became: string | null;
  seen_at: Instant;
  undone_at: Instant | null;
  /** JSON of the `Write` that came before it. */
  written_by: string | null;
}

export interface SchemaChange extends Difference {
  id: number;
  tableId: number;
  place: { source: string; schema: string; table: string };
  severity: ChangeRow['severity'];
  seenAt: Instant;
  undoneAt: Instant | null;
  write: Write | null;
}

export const changesIn = (db: Knex): Knex.QueryBuilder => db('schema_changes');

export async function readChanges(query: Knex.QueryBuilder): Promise<SchemaChange[]> {
  const rows: ChangeRow[] = await query;
  return rows.map((row) => ({
    id: row.id,
    tableId: Number(row.table_id),
    place: { source: row.source, schema: row.schema_name, table: row.table_name },
    kind: row.kind,
    severity: row.severity,
    column: row.column_name,
    before: row.was,
    after: row.became,
    seenAt: row.seen_at,
    undoneAt: row.undone_at,
    write: JSON.parse(row.written_by ?? 'null'),
  }));
}

/** The oldest first. */
export const readStandingChanges = (db: Knex, now: Instant): Promise<SchemaChange[]> =>
  readChanges(
    changesIn(db)
      .where('seen_at', '>', now - CHANGE_STANDS_MS)
      .whereNull('undone_at')
      .orderBy('id'),
  );
