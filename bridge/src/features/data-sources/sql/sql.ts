// Statements are built from parts, so that no name or value is ever read as SQL. Knex is not used here, because it gives
// `?`, `.` and ` as ` a meaning inside names.
import { escapeId } from 'mysql2';
import pg from 'pg';
import type { Dialect } from '../../../support/database-target.ts';

export type Bindable = string | number;
type Part = string | { name: string } | { value: Bindable };

export interface Statement {
  text: string;
  values: Bindable[];
}

export class Sql {
  constructor(readonly parts: readonly Part[]) {}

  render(dialect: Dialect): Statement {
    const values: Bindable[] = [];
    const pieces = this.parts.map((part) => {
      if (typeof part === 'string') return part;
      // SQLite quotes as PostgreSQL does.
      if ('name' in part) return dialect === 'mysql' ? escapeId(part.name, true) : pg.escapeIdentifier(part.name);
      values.push(part.value);
      return dialect === 'postgres' ? `$${values.length}` : '?';
    });
    return { text: pieces.join(''), values };
  }
}

export const sql = (texts: TemplateStringsArray, ...inserts: Sql[]): Sql =>
  new Sql(texts.flatMap((text, index) => [text, ...(inserts[index]?.parts ?? [])]));

export const joined = (items: Sql[], separator: ', ' | ' and ' | '.' = ', '): Sql =>
  new Sql(items.flatMap((item, index) => (index === 0 ? item.parts : [separator, ...item.parts])));

export const named = (...path: string[]): Sql =>
  joined(
    path.map((name) => new Sql([{ name }])),
    '.',
  );

export const bound = (value: Bindable): Sql => new Sql([{ value }]);

/** For `limit`, where MySQL takes no bound number. */
export const whole = (count: number): Sql => new Sql([Math.trunc(count).toFixed(0)]);
