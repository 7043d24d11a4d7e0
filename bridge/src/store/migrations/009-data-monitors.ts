import type { Knex } from 'knex';

export async function createDataMonitors(db: Knex): Promise<void> {
  const serial = db.client.dialect === 'sqlite3' ? 'integer primary key autoincrement' : 'bigserial primary key';
  const statements = [
    `create table data_sources (
      name text primary key,
      stamp integer not null,
      catalog_stamp integer not null,
      fingerprint text,
      status text not null,
      status_since double precision not null,
      message text,
      latency_ms double precision,
      checked_at double precision not null,
      covered_run_at double precision not null
    )`,

    `create table data_tables (
      source text not null,
      schema_name text not null,
      table_name text not null,
      columns text not null,
      dropped_at double precision,
      primary key (source, schema_name, table_name)
    )`,

    `create table schema_changes (
      id ${serial},
      source text not null,
      schema_name text not null,
      table_name text not null,
      table_id text not null,
      column_name text,
      kind text not null,
      severity text not null,
      was text,
      became text,
      seen_at double precision not null,
      undone_at double precision,
      written_by text
    )`,
    'create index schema_changes_by_time on schema_changes (seen_at)',
    'create index schema_changes_by_table on schema_changes (table_id, seen_at)',

    `create table data_monitors (
      id ${serial},
      identity text not null unique,
      stamp integer not null,
      is_declared integer not null,
      author text not null,
      spec text not null,
      state text not null,
      created_at double precision not null,
      updated_at double precision not null
    )`,
    'create index data_monitors_by_stamp on data_monitors (stamp)',

    `create table data_results (
      id ${serial},
      monitor_id bigint not null,
      checked_at double precision not null,
      result text not null
    )`,
    'create index data_results_by_monitor on data_results (monitor_id, id)',
    'create index data_results_by_time on data_results (checked_at)',

    `create table data_samples (
      monitor_id bigint not null,
      day integer not null,
      hour integer not null,
      readings text not null,
      primary key (monitor_id, day, hour)
    )`,
  ];
  for (const statement of statements) await db.raw(statement);
}
