// How many tasks ended, by the hour in which their run's last one did. A week of them is then 168 rows to add up.
import type { Knex } from 'knex';
import { HOUR, type Instant } from '../support/time.ts';
import type { RunRow } from './history-rows.ts';

type EndedTasks = Pick<RunRow, 'last_task_end_at' | 'ended_task_count'>;

export async function updateTaskHours(
  trx: Knex.Transaction,
  added: EndedTasks[],
  removed: EndedTasks[],
): Promise<void> {
  const changes = new Map<Instant, number>();
  for (const [runs, sign] of [
    [added, 1],
    [removed, -1],
  ] as const) {
    for (const { last_task_end_at: endAt, ended_task_count: count } of runs) {
      if (endAt === null) continue;
      const hour = Math.floor(endAt / HOUR) * HOUR;
      changes.set(hour, (changes.get(hour) ?? 0) + sign * count);
    }
  }
  for (const [hour_at, total] of changes) {
    if (total === 0) continue;
    await trx('task_hours')
      .insert({ hour_at, total })
      .onConflict('hour_at')
      .merge({ total: trx.raw('task_hours.total + excluded.total') });
  }
}
