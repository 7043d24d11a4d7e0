// The columns that many tables share.
import type { AirflowTarget } from '../host/airflow-urls.ts';
import { formatNumber, formatSchedule, UNKNOWN } from '../support/format.ts';
import type { Column } from './data-table.tsx';
import { DagLink, RunLink, TaskLink } from './links.tsx';
import { Time } from './time.tsx';

type With<Field extends string, Value> = { [Name in Field]?: Value | null };

export const dagColumn: Column<AirflowTarget, 'dag_id'> = {
  header: 'DAG',
  sort: 'dag_id',
  cell: (row) => <DagLink dagId={row.dag_id} />,
};

export const runColumn: Column<AirflowTarget, never> = { header: 'Run', cell: (row) => <RunLink run={row} /> };

export const taskColumn: Column<AirflowTarget, 'task_id'> = {
  header: 'Task',
  sort: 'task_id',
  cell: (row) => <TaskLink task={row} />,
};

export const unstartedTaskColumn: typeof taskColumn = { ...taskColumn, cell: (row) => <TaskLink task={row} noLog /> };

export function timeColumn<Field extends string>(
  header: string,
  field: Field,
  options?: { relative: boolean },
): Column<With<Field, string>, Field> {
  return { header, sort: field, cell: (row) => <Time value={row[field]} {...options} /> };
}

export function numberColumn<Field extends string>(
  header: string,
  field: Field,
  format: (value: number) => string = formatNumber,
): Column<With<Field, number>, Field> {
  return { header, sort: field, numeric: true, cell: (row) => (row[field] == null ? UNKNOWN : format(row[field])) };
}

export const operatorColumn: Column<{ operator: string | null }, never> = {
  header: 'Operator',
  cell: (row) => <span className="muted">{row.operator ?? UNKNOWN}</span>,
};

export const scheduleColumn: Column<{ schedule_interval: string | null }, never> = {
  header: 'Schedule',
  cell: ({ schedule_interval: schedule }) =>
    schedule && schedule !== 'None' ? <code>{formatSchedule(schedule)}</code> : <span className="muted">None</span>,
};

/** For a column whose field the route cannot sort by. */
export function unsorted<Row>({ sort: _, ...column }: Column<Row>): Column<Row, never> {
  return column;
}

/** The run's logical date, as the link to the run. */
export const runDateColumn: Column<AirflowTarget, 'execution_date'> = {
  header: 'Execution date',
  sort: 'execution_date',
  cell: (row) => (
    <RunLink run={row}>
      <Time value={row.execution_date} />
    </RunLink>
  ),
};
