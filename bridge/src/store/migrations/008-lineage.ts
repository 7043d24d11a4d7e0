import type { Knex } from 'knex';

export async function createLineage(db: Knex): Promise<void> {
  const withoutRowid = db.client.dialect === 'sqlite3' ? 'without rowid' : '';
  const statements = [
    `create table lineage_jobs (
      id text not null primary key,
      dag_id text,
      task_id text,
      name text,
      revision bigint not null,
      seen_at double precision not null,
      received_at double precision not null,
      shape text,
      state text not null
    )`,
    'create index lineage_jobs_by_revision on lineage_jobs (revision)',

    `create table lineage_writes (
      table_key text not null,
      job_id text not null,
      ended_at double precision not null,
      run_id text not null,
      primary key (table_key, job_id, ended_at, run_id)
    ) ${withoutRowid}`,

    `create table lineage_progress (
      id integer not null primary key,
      revision bigint not null,
      purges integer not null
    )`,
    'insert into lineage_progress (id, revision, purges) values (1, 0, 0)',
  ];
  for (const statement of statements) await db.raw(statement);
}
