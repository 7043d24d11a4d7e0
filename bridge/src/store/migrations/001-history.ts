import type { Knex } from 'knex';

export async function createHistory(db: Knex): Promise<void> {
  const isSqlite = db.client.dialect === 'sqlite3';
  const withoutRowid = isSqlite ? 'without rowid' : '';
  const statements = [
    `create table runs (
      dag_id text not null,
      run_id text not null,
      source_id bigint,
      run_type text not null,
      state text not null,
      logical_at double precision not null,
      due_at double precision not null,
      queued_at double precision,
      start_at double precision,
      end_at double precision,
      lag_ms bigint,
      external_trigger integer not null,
      dag_version text,
      task_count integer not null,
      failed_task_count integer not null,
      ended_task_count integer not null,
      first_task_end_at double precision,
      last_task_end_at double precision,
      digest bigint not null,
      task_spans text not null,
      primary key (dag_id, run_id)
    )`,
    'create index runs_by_dag on runs (dag_id, logical_at)',
    'create index runs_by_source on runs (source_id)',
    'create index runs_by_end on runs (end_at, state)',
    "create index runs_failed on runs (end_at, dag_id) where state = 'failed'",
    'create index runs_by_start on runs (start_at, lag_ms)',
    'create index runs_by_task_end on runs (last_task_end_at, first_task_end_at, ended_task_count)',
    `create index runs_long on runs (last_task_end_at, first_task_end_at)
      where last_task_end_at - first_task_end_at > 7200000`,
    'create table task_hours (hour_at double precision primary key, total bigint not null)',

    `create table notable_tasks (
      dag_id text not null,
      run_id text not null,
      task_id text not null,
      map_index integer not null,
      state text,
      logical_at double precision not null,
      start_at double precision,
      end_at double precision,
      duration_seconds double precision,
      attempt integer not null,
      max_tries integer not null,
      operator text,
      primary key (dag_id, run_id, task_id, map_index)
    ) ${withoutRowid}`,
    "create index notable_tasks_failed on notable_tasks (end_at, state) where state = 'failed'",
    "create index notable_tasks_blocked on notable_tasks (end_at, state) where state = 'upstream_failed'",
    'create index notable_tasks_retried on notable_tasks (end_at, attempt) where attempt > 1',

    `create table sla_misses (
      id text primary key,
      source text not null,
      dag_id text not null,
      task_id text not null,
      run_id text,
      logical_at double precision not null,
      missed_at double precision not null,
      email_sent integer not null,
      notification_sent integer not null,
      description text
    )`,
    'create index sla_misses_by_time on sla_misses (missed_at)',
    'create index sla_misses_by_dag on sla_misses (dag_id, missed_at)',

    `create table snapshot_entries (
      kind text not null,
      key text not null,
      value text,
      revision bigint not null,
      primary key (kind, key)
    )`,
    'create index snapshot_entries_by_revision on snapshot_entries (revision, kind, key)',

    `create table lease (
      id integer primary key check (id = 1),
      holder text not null,
      expires_at double precision not null,
      term bigint not null,
      revision bigint not null
    )`,
    "insert into lease values (1, '', 0, 0, 0)",
  ];
  for (const statement of statements) await db.raw(statement);
}
