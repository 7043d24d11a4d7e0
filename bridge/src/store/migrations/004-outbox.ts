import type { Knex } from 'knex';

export async function createOutbox(db: Knex): Promise<void> {
  const serial = db.client.dialect === 'sqlite3' ? 'integer primary key autoincrement' : 'bigserial primary key';
  const statements = [
    `create table channels (
      id text primary key,
      name text not null,
      channel_type text not null,
      enabled integer not null,
      default_alerts integer not null,
      is_listed integer not null,
      workspace_id text,
      sealed_config text not null,
      updated_at double precision not null
    )`,

    `create table deliveries (
      seq ${serial},
      id text not null unique,
      channel_id text not null,
      thread text,
      alert_id text,
      rule_id text,
      event text not null,
      title text not null,
      message text not null,
      state text not null,
      attempts integer not null,
      claimed_by text,
      created_at double precision not null,
      next_attempt_at double precision not null,
      hold_until double precision not null,
      expires_at double precision not null,
      attempted_at double precision,
      last_error text
    )`,
    "create index deliveries_owed on deliveries (channel_id, seq) where state = 'pending'",
    "create index deliveries_owed_by_thread on deliveries (channel_id, thread, seq) where state = 'pending'",
    'create index deliveries_by_channel on deliveries (channel_id, attempted_at)',
    'create index deliveries_by_rule on deliveries (rule_id, seq)',
    'create index deliveries_by_state on deliveries (state, created_at)',
  ];
  for (const statement of statements) await db.raw(statement);
}
