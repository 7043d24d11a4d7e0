import type { Knex } from 'knex';

export async function createAlerts(db: Knex): Promise<void> {
  const serial = db.client.dialect === 'sqlite3' ? 'integer primary key autoincrement' : 'bigserial primary key';
  const statements = [
    `create table alert_state (
      id integer primary key check (id = 1),
      revision bigint not null,
      started_at double precision,
      digest_at double precision
    )`,
    'insert into alert_state (id, revision) values (1, 0)',

    `create table alert_rules (
      id text primary key,
      spec text not null,
      author text not null,
      created_at double precision not null,
      updated_at double precision not null
    )`,

    `create table silences (
      id text primary key,
      spec text not null,
      author text not null,
      created_at double precision not null,
      ends_at double precision
    )`,

    `create table alerts (
      id text primary key,
      incident_id text not null,
      rule_id text,
      rule_type text,
      dag_id text,
      audience text,
      status text not null,
      severity text not null,
      category text not null,
      title text not null,
      is_root integer not null,
      is_deleted integer not null,
      fired_at double precision not null,
      resolved_at double precision,
      ended_at double precision,
      revision bigint not null,
      record text not null
    )`,
    'create index alerts_by_incident on alerts (incident_id)',
    'create index alerts_by_time on alerts (fired_at)',
    'create index alerts_by_dag on alerts (dag_id, fired_at)',
    'create index alerts_by_end on alerts (ended_at)',
    'create index alerts_by_revision on alerts (revision)',

    `create table alert_timeline (
      seq ${serial},
      alert_id text not null,
      at double precision not null,
      kind text not null,
      actor text,
      text text,
      delivery_id text
    )`,
    'create index alert_timeline_by_alert on alert_timeline (alert_id)',

    `create table alert_notices (
      incident_id text not null,
      channel_id text not null,
      record text not null,
      primary key (incident_id, channel_id)
    )`,

    `create table seen_failures (
      dag_id text not null,
      run_id text not null,
      end_at double precision not null,
      primary key (dag_id, run_id, end_at)
    )`,
  ];
  for (const statement of statements) await db.raw(statement);
}
