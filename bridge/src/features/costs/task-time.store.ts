// How long each task ran on each day: one row for a task's month, with a column for each day. That is a thirtieth of the
// rows of a daily table. It holds time and no money, so a changed rate applies to all history at once.
import type { Knex } from 'knex';
import { upsert, whereAnyOf } from '../../store/sql.ts';
import { groupBy } from '../../support/collections.ts';
import { keyedBy } from '../../sync/snapshot-table.ts';
import { type Day, monthOf } from './days.ts';
import { type Placement, UNKNOWN_PLACEMENT } from './rates.rules.ts';

export type DayColumn = `d${number}`;

export const DAY_COLUMNS = Array.from({ length: 31 }, (_, index): DayColumn => `d${index + 1}`);

export interface TaskMonth {
  month: Day;
  dag_id: string;
  task_id: string;
}

type TaskTimeRow = TaskMonth & Placement & Record<DayColumn, number>;

export interface TimeChange {
  dagId: string;
  taskId: string;
  day: Day;
  /** Negative for time that is taken back. */
  ms: number;
  /** Replaces that of the task's month. */
  placement?: Placement;
}

const KEY: (keyof TaskMonth)[] = ['month', 'dag_id', 'task_id'];
const NO_TIME = Object.fromEntries(DAY_COLUMNS.map((column) => [column, 0]));
const EMPTY_ROW: TaskTimeRow = { month: 0, dag_id: '', task_id: '', ...UNKNOWN_PLACEMENT, ...NO_TIME };

export const keyOfTaskMonth = ({ month, dag_id, task_id }: TaskMonth): string => `${month} ${dag_id} ${task_id}`;

export const taskMonthOf = ({ dagId, taskId, day }: Omit<TimeChange, 'ms'>): TaskMonth => ({
  month: monthOf(day),
  dag_id: dagId,
  task_id: taskId,
});

/** By `keyOfTaskMonth`. It may hold other tasks of the same DAGs too. */
export async function readTaskMonths(db: Knex, wanted: TaskMonth[]): Promise<Map<string, TaskTimeRow>> {
  if (wanted.length === 0) return new Map();
  const query = db('task_time').whereIn('month', [...new Set(wanted.map(({ month }) => month))]);
  const rows: TaskTimeRow[] = await whereAnyOf(query, 'dag_id', new Set(wanted.map((key) => key.dag_id)));
  return keyedBy(rows, keyOfTaskMonth);
}

export async function applyTimeChanges(trx: Knex.Transaction, changes: TimeChange[]): Promise<void> {
  const byRow = groupBy(changes, (change) => keyOfTaskMonth(taskMonthOf(change)));
  const groups = Array.from(byRow, ([key, own]) => ({ key, own, taskMonth: taskMonthOf(own[0] as TimeChange) }));
  const stored = await readTaskMonths(
    trx,
    groups.map(({ taskMonth }) => taskMonth),
  );
  const rows = groups.map(({ key, own, taskMonth }) => {
    const row = stored.get(key) ?? { ...EMPTY_ROW, ...taskMonth };
    const times: Record<DayColumn, number> = row;
    for (const { day, ms, placement } of own) {
      const column = DAY_COLUMNS[day - taskMonth.month] as DayColumn;
      times[column] = (times[column] ?? 0) + ms;
      if (placement) Object.assign(row, placement);
    }
    return row;
  });
  await upsert(trx, 'task_time', KEY, rows);
}
