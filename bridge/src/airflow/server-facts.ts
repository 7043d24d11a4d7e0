// What the database server says of itself and of Watcher's user.
import type { Instant } from '../support/time.ts';
import { type AirflowDatabase, AirflowDatabaseError } from './database.ts';

const WRITES = ['INSERT', 'UPDATE', 'DELETE', 'DROP'];
const MYSQL_USER = `concat('''', replace(current_user(), '@', '''@'''), '''')`;

/** Not for SQLite, which has no clock of its own. */
export async function readServerTime(database: AirflowDatabase): Promise<Instant | null> {
  const { sql } = database;
  const [row] = await database.read<{ at: unknown }>(sql.select(sql.raw('current_timestamp(3) as at')));
  return database.toInstant(row?.at);
}

/** The server's own catalogue is asked; nothing is tried. `schema` is MySQL's database. */
export async function readWritableTables(
  database: AirflowDatabase,
  schema: string,
  known: string[],
): Promise<string[]> {
  const { sql } = database;
  const names = async (query: Parameters<AirflowDatabase['read']>[0]) =>
    (await database.read<{ name: string }>(query)).map(({ name }) => name);
  if (database.dialect === 'postgres') {
    return names(
      sql
        .select('relname as name')
        .from('pg_catalog.pg_class')
        .whereIn('relname', known)
        .whereRaw("relkind in ('r', 'p') and pg_table_is_visible(oid)")
        .whereRaw("(has_any_column_privilege(oid, 'INSERT, UPDATE') or has_table_privilege(oid, 'DELETE, TRUNCATE'))"),
    );
  }

  const granted = (view: string) =>
    sql.from(`information_schema.${view}`).whereRaw(`grantee = ${MYSQL_USER}`).whereIn('privilege_type', WRITES);
  const broad = [granted('user_privileges'), granted('schema_privileges').whereRaw('? like table_schema', [schema])];
  for (const query of broad) if ((await names(query.select('privilege_type as name'))).length > 0) return known;
  const byTable = await names(granted('table_privileges').where('table_schema', schema).select('table_name as name'));
  // Unlike those views, this one also counts what comes through a role.
  const byColumn = await names(
    sql
      .distinct('table_name as name')
      .from('information_schema.columns')
      .where('table_schema', schema)
      .whereRaw("(find_in_set('insert', privileges) or find_in_set('update', privileges))"),
  );
  return known.filter((table) => byTable.includes(table) || byColumn.includes(table));
}

/** Whether a table exists that this user may not read. Null on MySQL, which refuses alike whether it exists or not. */
export async function isTableWithheld(database: AirflowDatabase, table: string): Promise<boolean | null> {
  try {
    await database.read(database.from(table).limit(0));
    return false;
  } catch (error) {
    if (!(error instanceof AirflowDatabaseError) || !['denied', 'schema'].includes(error.fault)) throw error;
    if (error.fault === 'schema') return false;
    return database.dialect === 'mysql' ? null : true;
  }
}
