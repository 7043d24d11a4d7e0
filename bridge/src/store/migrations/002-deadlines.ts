import type { Knex } from 'knex';

export async function createDeadlines(db: Knex): Promise<void> {
  const statements = [
    `create table deadlines (
      id text primary key,
      dag_id text not null,
      task_id text not null,
      rule text not null,
      updated_by text not null,
      updated_at double precision not null,
      unique (dag_id, task_id, rule)
    )`,

    `create table deadline_outcomes (
      deadline_id text not null,
      occasion text not null,
      dag_id text not null,
      run_id text,
      deadline_at double precision not null,
      landed_at double precision,
      met integer not null,
      recorded_at double precision not null,
      primary key (deadline_id, occasion)
    )`,
    'create index deadline_outcomes_by_deadline on deadline_outcomes (deadline_id, deadline_at, met)',
    'create index deadline_outcomes_by_dag on deadline_outcomes (dag_id, deadline_at)',

    // Baselines and deadlines read one DAG's latest runs.
    'create index runs_by_dag_end on runs (dag_id, end_at)',
  ];
  for (const statement of statements) await db.raw(statement);
}
