import { REQUIRED_TABLES } from './schema.ts';

export type Columns = Map<string, Set<string>>;

/** Tables that serve one purpose. */
export interface TableGroup {
  tables: string[];
  /** What is missing without them. Absent when nothing works. */
  lost?: string;
}

/** Airflow 3 has them only under the FAB auth manager. */
export const ROLE_TABLES = [
  'ab_user',
  'ab_user_role',
  'ab_permission',
  'ab_permission_view',
  'ab_permission_view_role',
  'ab_view_menu',
];

/** They hold Airflow's secrets and task data, and Watcher reads none of them. */
export const SECRET_TABLES = ['connection', 'variable', 'xcom', 'session', 'rendered_task_instance_fields'];

/** What Watcher reads besides `ROLE_TABLES`. The Airflow is judged by the readable columns, which may be few. */
export function tablesRead(columns: Columns): { major: 2 | 3; groups: TableGroup[] } {
  const has = (table: string, column: string): boolean => columns.get(table)?.has(column) ?? false;
  const isAirflow3 = has('dag_run', 'run_after') || has('dag', 'is_stale') || columns.has('dag_version');
  const only = (applies: boolean, table: string): string[] => (applies ? [table] : []);
  const dataset = isAirflow3 ? 'asset' : 'dataset';
  const deadlines = [
    'deadline',
    ...only(has('deadline', 'callback_id'), 'callback'),
    ...only(has('deadline', 'deadline_alert_id'), 'deadline_alert'),
  ];
  return {
    major: isAirflow3 ? 3 : 2,
    groups: [
      { tables: [...REQUIRED_TABLES, ...only(isAirflow3, 'dag_version')] },
      { tables: ['log'], lost: 'changes made by hand show late, and lost workers are not named' },
      { tables: isAirflow3 ? deadlines : ['sla_miss'], lost: "Airflow's own SLA and deadline misses are not shown" },
      { tables: [dataset, `${dataset}_dag_run_queue`], lost: 'Watcher cannot say which dataset a DAG waits for' },
      {
        tables: only(isAirflow3 || has('task_instance', 'executor'), 'task_instance_history'),
        lost: "a sensor's pokes can count as retries",
      },
    ],
  };
}
