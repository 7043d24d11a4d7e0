import type { Knex } from 'knex';

/** Most runs end with their tasks, so the index by a run's end finds those too. Only the others need one of their own. */
export async function dropTaskEndIndex(db: Knex): Promise<void> {
  const statements = [
    'drop index runs_by_task_end',
    'drop index runs_long',
    `create index runs_untidy on runs (last_task_end_at, first_task_end_at)
      where last_task_end_at is not null
        and (end_at is null or end_at < last_task_end_at or end_at - first_task_end_at > 7200000)`,
  ];
  for (const statement of statements) await db.raw(statement);
}
