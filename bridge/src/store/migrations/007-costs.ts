import type { Knex } from 'knex';

export async function createCosts(db: Knex): Promise<void> {
  const isSqlite = db.client.dialect === 'sqlite3';
  const withoutRowid = isSqlite ? 'without rowid' : '';
  const days = Array.from({ length: 31 }, (_, index) => `d${index + 1} bigint not null`);
  const statements = [
    `create table task_time (
      month integer not null,
      dag_id text not null,
      task_id text not null,
      operator text,
      queue text,
      pool text,
      ${days.join(', ')},
      primary key (month, dag_id, task_id)
    ) ${withoutRowid}`,

    `create table cost_reports (
      dag_id text not null,
      run_id text not null,
      task_id text not null,
      map_index integer not null,
      pool text,
      spent_at double precision not null,
      day integer not null,
      received_at double precision not null,
      actual_cost_usd double precision,
      compute_usd double precision,
      storage_usd double precision,
      network_usd double precision,
      managed_service_usd double precision,
      rows_processed double precision,
      bytes_processed double precision,
      primary key (dag_id, run_id, task_id, map_index)
    )`,
    'create index cost_reports_by_day on cost_reports (day)',
    'create index cost_reports_by_arrival on cost_reports (received_at)',

    `create table outside_inbox (
      id ${isSqlite ? 'integer primary key autoincrement' : 'bigserial primary key'},
      message text not null
    )`,

    `create table connector_checks (
      dag_id text not null,
      connector_id text not null,
      name text not null,
      type text,
      status text not null,
      latency_ms double precision,
      message text,
      checked_at double precision not null,
      valid_until double precision not null,
      status_since double precision not null,
      primary key (dag_id, connector_id)
    )`,
  ];
  for (const statement of statements) await db.raw(statement);
}
