import type { Column, FoundTable } from '../adapters/adapter.ts';
import type { Session } from '../data-source.ts';
import type { SourceError } from '../source-error.ts';
import { named, type Sql, sql } from '../sql/sql.ts';
import type { Table } from './catalog.ts';
import { idOf } from './places.ts';

export interface Survey {
  /** By id: each table that exists, as far as is known. */
  tables: Map<number, Pick<Table, 'place' | 'columns'>>;
  /** How many known tables can no longer be read, wholly or in part. They stay as they were last seen. */
  unreadable: number;
}

async function isGone({ adapter, query }: Session, { place }: Table, selected: Sql): Promise<boolean> {
  if (!adapter.hidesForbidden) return true;
  return query(sql`select ${selected} from ${named(place.schema, place.table)} limit 0`).then(
    () => false,
    (error: SourceError) =>
      ['unreachable', 'timeout'].includes(error.fault) ? Promise.reject(error) : error.fault === 'missing',
  );
}

/** The known columns that the catalog no longer lists, but that cannot be shown to be gone. */
async function hiddenColumns(session: Session, known: Table, found: FoundTable): Promise<Column[]> {
  // MySQL takes a column's name in any case, so one that only changed its case would still answer.
  const names = new Set(found.columns.map(({ name }) => name.toLowerCase()));
  const hidden: Column[] = [];
  for (const column of known.columns)
    if (!names.has(column.name.toLowerCase()) && !(await isGone(session, known, named(column.name))))
      hidden.push(column);
  return hidden;
}

/** Reads a source's tables. What is merely out of sight is never taken for dropped. */
export async function surveySource(session: Session, source: string, knownTables: Table[]): Promise<Survey> {
  const survey: Survey = { tables: new Map(), unreadable: 0 };
  const known = new Map(knownTables.filter(({ droppedAt }) => droppedAt === null).map((table) => [table.id, table]));
  for (const found of await session.adapter.readTables(session)) {
    const place = { source, schema: found.schema, table: found.name };
    const id = idOf(place);
    const before = known.get(id);
    if (!before && !found.isReadable) continue;
    const hidden = !before
      ? []
      : found.columns.length > 0
        ? await hiddenColumns(session, before, found)
        : before.columns;
    if (!found.isReadable || hidden.length > 0) survey.unreadable++;
    survey.tables.set(id, { place, columns: [...found.columns, ...hidden].sort((a, b) => a.position - b.position) });
  }
  for (const table of known.values()) {
    if (survey.tables.has(table.id) || (await isGone(session, table, sql`1`))) continue;
    survey.unreadable++;
    survey.tables.set(table.id, table);
  }
  return survey;
}
