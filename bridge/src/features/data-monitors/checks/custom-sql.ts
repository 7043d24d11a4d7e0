import type { Session } from '../../data-sources/data-source.ts';
import { SourceError } from '../../data-sources/source-error.ts';
import { admit } from '../../data-sources/sql/read-only.ts';
import { type Sql, sql, whole } from '../../data-sources/sql/sql.ts';
import type { Tally } from './table-query.ts';

export async function customStatement(session: Session, text: string, limit: number): Promise<Sql> {
  return sql`select * from ${await admit(session, text, 'query')} as checked\nlimit ${whole(limit)}`;
}

export async function tallyCustom(session: Session, statement: Sql): Promise<Tally> {
  const rows = await session.query(statement);
  const [cell = null, ...others] = rows[0] ?? [];
  if (rows.length > 1 || others.length > 0)
    throw new SourceError('refused', 'The query must answer one number. To count bad rows, select count(*)');
  if (cell === null) return { group: null, bucket: 0, total: rows.length, present: 0 };
  const value = cell === '' ? Number.NaN : Number(cell);
  if (Number.isNaN(value)) throw new SourceError('refused', "The query's answer is not a number");
  return { group: null, bucket: 0, total: 1, value };
}
