import { randomUUID } from 'node:crypto';
import type { Knex } from 'knex';
import type { AirflowVersion } from '../../../../demo/src/airflow-env.ts';
import type { Dialect } from '../../../src/support/database-target.ts';
import type { Instant } from '../../../src/support/time.ts';

export type Row = Record<string, unknown>;

const FOREIGN_KEY_SWITCHES = {
  postgres: ['set session_replication_role = replica', 'reset session_replication_role'],
  mysql: ['set foreign_key_checks = 0', 'set foreign_key_checks = 1'],
  sqlite: ['pragma foreign_keys = off', 'pragma foreign_keys = on'],
} as const;

/** Writes to Airflow's tables. A row may name the columns of every version: those that this one lacks are dropped. */
export class Tables {
  private readonly columnsByTable = new Map<string, Set<string>>();

  constructor(
    readonly knex: Knex,
    readonly version: AirflowVersion,
    readonly dialect: Dialect,
  ) {}

  get isAirflow3() {
    return this.version === '3';
  }

  /** An instant as Airflow stores it. Null and undefined pass through. */
  time(instant: Instant | null | undefined) {
    if (instant === null || instant === undefined) return instant;
    const micros = Math.round(instant * 1000);
    const whole = new Date(Math.floor(micros / 1e6) * 1000).toISOString().slice(0, 19).replace('T', ' ');
    return `${whole}.${String(micros % 1e6).padStart(6, '0')}${this.dialect === 'postgres' ? '+00' : ''}`;
  }

  /** SQLAlchemy stores a UUID without hyphens where there is no native type; the native types read that form too. */
  uuid() {
    return randomUUID().replaceAll('-', '');
  }

  async insert(table: string, row: Row) {
    await this.knex(table).insert(await this.knownColumns(table, row));
  }

  /** FAB's ids come from sequences that only its own code calls, so the id is chosen here. */
  async insertWithId(table: string, row: Row): Promise<number> {
    const highest = await this.knex(table).max({ id: 'id' }).first();
    const id = Number(highest?.id ?? 0) + 1;
    await this.insert(table, { id, ...row });
    return id;
  }

  async insertReturningId(table: string, row: Row): Promise<number> {
    const insert = this.knex(table).insert(await this.knownColumns(table, row));
    const id = this.dialect === 'mysql' ? (await insert)[0] : (await insert.returning('id'))[0]?.id;
    return Number(id);
  }

  /** Fails when nothing matches, since the test would go on without the state that it meant to set up. */
  async update(table: string, where: Row, changes: Row) {
    await this.find(table, where);
    const known = await this.knownColumns(table, changes);
    if (Object.keys(known).length > 0) await this.knex(table).where(where).update(known);
  }

  async find(table: string, where: Row) {
    const row = await this.knex(table).where(where).first();
    if (!row) throw new Error(`No row of ${table} matches ${JSON.stringify(where)}`);
    return row;
  }

  async withoutForeignKeys(query: Knex.QueryBuilder) {
    const [off, on] = FOREIGN_KEY_SWITCHES[this.dialect];
    const connection = await this.knex.client.acquireConnection();
    try {
      for (const step of [this.knex.raw(off), query, this.knex.raw(on)]) await step.connection(connection);
    } finally {
      await this.knex.client.releaseConnection(connection);
    }
  }

  private async knownColumns(table: string, row: Row): Promise<Row> {
    const columns = this.columnsByTable.get(table) ?? new Set(Object.keys(await this.knex(table).columnInfo()));
    this.columnsByTable.set(table, columns);
    return Object.fromEntries(Object.entries(row).filter(([name, value]) => columns.has(name) && value !== undefined));
  }
}
