import { type AirflowDatabase, AirflowDatabaseError } from './database.ts';

/** What this database has, found by looking at it; a version number would not tell a half-granted user apart. */
export interface AirflowSchema {
  major: 2 | 3;
  /** From 2.10 on, `try_number` rises when a task is scheduled; before, when it starts. */
  countsTriesWhenScheduled: boolean;
  /** The table that holds Airflow's own misses, if this user may read one. */
  slaSource: 'sla' | 'deadline' | null;
  has(table: string, column?: string): boolean;
}

export const REQUIRED_TABLES = [
  'dag',
  'dag_run',
  'dag_tag',
  'task_instance',
  'serialized_dag',
  'slot_pool',
  'import_error',
  'job',
];

const refuse = (message: string): AirflowDatabaseError => new AirflowDatabaseError('schema', message);

export async function detectSchema(database: AirflowDatabase): Promise<AirflowSchema> {
  const columns = await database.listColumns();
  const has = (table: string, column?: string): boolean =>
    column === undefined ? columns.has(table) : (columns.get(table)?.has(column) ?? false);

  if (!REQUIRED_TABLES.some((table) => table.startsWith('dag') && has(table))) {
    throw refuse(
      "This is not an Airflow metadata database, or its user may read none of Airflow's tables: there is no dag or " +
        'dag_run table. Check the database name, the schema and the grants, and that `airflow db migrate` has run',
    );
  }
  const major = has('dag_run', 'run_after') ? 3 : 2;
  const missing = [...REQUIRED_TABLES, ...(major === 3 ? ['dag_version'] : [])].filter((table) => !has(table));
  if (missing.length > 0) {
    throw refuse(`Airflow's tables ${missing.join(', ')} are missing, or the database user lacks SELECT on them`);
  }
  if (!has('slot_pool', 'include_deferred') || !has('task_instance', 'custom_operator_name')) {
    throw refuse('This database is from an Airflow older than 2.7; Watcher reads 2.7 to 2.11 and 3.x');
  }
  const [runDate, presence] = major === 3 ? ['logical_date', 'is_stale'] : ['execution_date', 'is_active'];
  if (!has('dag_run', runDate) || !has('dag', presence)) {
    throw refuse(
      `This database matches no Airflow from 2.7 to 3.x: it lacks dag_run.${runDate} or dag.${presence}. ` +
        'A migration may be under way',
    );
  }

  const recordsDeadlines = has('deadline', 'missed') || has('deadline', 'callback_state');
  return {
    major,
    countsTriesWhenScheduled: major === 3 || has('task_instance', 'executor'),
    slaSource: major === 2 && has('sla_miss') ? 'sla' : recordsDeadlines ? 'deadline' : null,
    has,
  };
}

/** A database together with what was found in it: all that a reader needs. */
export interface Airflow {
  database: AirflowDatabase;
  schema: AirflowSchema;
}

export function logicalDateColumn({ major }: AirflowSchema): string {
  return major === 3 ? 'logical_date' : 'execution_date';
}
