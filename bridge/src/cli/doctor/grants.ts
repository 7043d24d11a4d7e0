import type { AirflowDatabase } from '../../airflow/database.ts';
import { isTableWithheld, readWritableTables } from '../../airflow/server-facts.ts';
import { type Columns, ROLE_TABLES, SECRET_TABLES, tablesRead } from '../../airflow/tables-read.ts';
import type { DatabaseTarget, ServerTarget } from '../../support/database-target.ts';
import { failed, ok, type Verdict, warning } from './check.ts';

const LEAST_PRIVILEGES = 'docs/databases.md has the least privileges.';
const MIGRATE = 'Run `airflow db migrate`, and check that this is the database that Airflow uses.';

interface Subject {
  database: AirflowDatabase;
  columns: Columns;
  target: DatabaseTarget;
  /** Roles are read from the primary only. */
  holdsRoles: boolean;
}

function howToGrant(target: DatabaseTarget, tables: string[]): string {
  if (target.dialect === 'sqlite') return MIGRATE;
  const mark = target.dialect === 'mysql' ? '`' : '"';
  const quote = (name: string) => (/^[a-z_]\w*$/.test(name) && name === name.toLowerCase() ? name : mark + name + mark);
  const schema = target.schema ?? (target.dialect === 'mysql' ? target.database : undefined);
  const names = tables.map((table) => (schema ? `${quote(schema)}.${table}` : table));
  const grant = (on: string) => `GRANT SELECT ON ${on} TO ${quote(target.user ?? 'watcher')};`;
  return `As their owner: ${target.dialect === 'mysql' ? names.map(grant).join(' ') : grant(names.join(', '))}`;
}

async function judgeRoleTables({ database, columns, target }: Subject, major: number): Promise<Verdict[]> {
  const missing = ROLE_TABLES.filter((table) => !columns.has(table));
  if (missing.length === 0) return [];
  const usesFab = major === 2 || missing.length < ROLE_TABLES.length || (await isTableWithheld(database, 'ab_user'));
  if (usesFab === false) return [];
  const detail = `Cannot read ${missing.join(', ')}, so users of Airflow's FAB auth manager see no DAG`;
  const fix = howToGrant(target, missing);
  return [usesFab ? failed(detail, fix) : warning(detail, `Under another auth manager, nothing. Else: ${fix}`)];
}

async function judgeExcess({ database, columns }: Subject, target: ServerTarget, needed: string[]): Promise<Verdict[]> {
  const known = [...new Set([...columns.keys(), ...needed, ...SECRET_TABLES])];
  const writable = (await readWritableTables(database, target.schema ?? target.database, known)).sort();
  if (writable.length > 0) {
    const which = writable.length > 5 ? "Airflow's tables" : writable.join(', ');
    const detail = `The database user may change ${which}. Watcher only reads, and needs no more than SELECT`;
    return [warning(detail, `Give it a user of its own in AIRFLOW_WATCHER_DB_URI; ${LEAST_PRIVILEGES}`)];
  }
  const exposed = SECRET_TABLES.filter((table) => columns.has(table));
  if (exposed.length === 0) return [];
  const detail = `The database user may read ${exposed.join(', ')}, which can hold secrets and which Watcher never reads`;
  return [warning(detail, `Take that away; ${LEAST_PRIVILEGES}`)];
}

/** Whether the user may read every table that Watcher reads, and no more than it should. */
export async function judgeGrants(subject: Subject): Promise<Verdict[]> {
  const { columns, target, holdsRoles } = subject;
  const { major, groups } = tablesRead(columns);
  const needed = [...groups.flatMap(({ tables }) => tables), ...(holdsRoles ? ROLE_TABLES : [])];
  if (!['dag', 'dag_run', 'task_instance'].some((table) => columns.has(table))) {
    const fix = `Check the database's name and AIRFLOW_WATCHER_DB_SCHEMA, and that \`airflow db migrate\` has run. Then grant SELECT; ${LEAST_PRIVILEGES}`;
    return [failed("Cannot read any of Airflow's main tables", target.dialect === 'sqlite' ? MIGRATE : fix)];
  }

  const verdicts = groups.flatMap(({ tables, lost }) => {
    const missing = tables.filter((table) => !columns.has(table));
    if (missing.length === 0) return [];
    const detail = `Cannot read ${missing.join(', ')}, so ${lost ?? 'the bridge gets no data'}`;
    return [(lost ? warning : failed)(detail, howToGrant(target, missing))];
  });
  if (holdsRoles) verdicts.push(...(await judgeRoleTables(subject, major)));
  if (verdicts.length === 0) {
    verdicts.push(ok(`Can read all ${needed.filter((table) => columns.has(table)).length} tables that Watcher needs`));
  }
  return target.dialect === 'sqlite' ? verdicts : [...verdicts, ...(await judgeExcess(subject, target, needed))];
}
