import type { Knex } from 'knex';

export async function createTaskErrors(db: Knex): Promise<void> {
  await db.raw(`create table task_errors (
    dag_id text not null,
    run_id text not null,
    task_id text not null,
    map_index integer not null,
    source text not null,
    error_line text not null,
    detail text,
    failed_at double precision not null,
    received_at double precision not null,
    primary key (dag_id, run_id, task_id, map_index)
  )`);
  await db.raw('create index task_errors_by_arrival on task_errors (received_at)');
}
