import type { Knex } from 'knex';

export async function createActions(db: Knex): Promise<void> {
  const statements = [
    `create table actions (
      id text primary key,
      once_key text unique,
      request_digest text not null,
      kind text not null,
      dag_id text,
      run_id text,
      incident_id text,
      alert_id text,
      actor text not null,
      policy text,
      status text not null,
      changes text not null,
      warnings text not null,
      error_code text,
      error_message text,
      outcome text,
      retried_end_at double precision,
      created_at double precision not null,
      updated_at double precision not null
    )`,
    'create index actions_by_time on actions (created_at)',
    'create index actions_by_alert on actions (alert_id)',
    'create index actions_by_policy on actions (policy, created_at)',
    "create index actions_unsettled on actions (id) where (status = 'pending' or outcome = 'running')",

    `create table audit_events (
      id text primary key,
      at double precision not null,
      request_id text,
      actor text not null,
      role text not null,
      action text not null,
      method text,
      path text,
      resource_type text not null,
      resource_id text,
      dag_id text,
      parameters text not null,
      policy text,
      status text not null,
      http_status integer,
      duration_ms double precision not null,
      remote_address text,
      changes text not null
    )`,
    'create index audit_events_by_time on audit_events (at)',
  ];
  for (const statement of statements) await db.raw(statement);
}
