import pg from 'pg';
import type { ConnectionLimits } from '../../../airflow/connection/driver.ts';
import { beginStatement } from '../../../airflow/connection/postgres-driver.ts';
import type { ServerTarget } from '../../../support/database-target.ts';
import { formatInstant } from '../../../support/time.ts';
import { bound, joined, type Sql, sql } from '../sql/sql.ts';
import { type Adapter, connectorOf, type Phrases, tablesOf } from './adapter.ts';

/** Everything but a boolean stays text, so that no digit and no zone is lost. */
const types = {
  getTypeParser: (type: number) => (type === pg.types.builtins.BOOL ? (text: string) => text === 't' : String),
} as pg.CustomTypesConfig;

const HARMLESS_VOLATILE = sql`^(random|clock_timestamp|timeofday|gen_random_uuid|pg_sleep|pg_\\w+_size|system|bernoulli)$`;

const phrases: Phrases = {
  exact: (value) => sql`${value}::text collate "C"`,
  text: (value) => sql`${value}::text`,
  length: (value) => sql`length(${value}::text)`,
  number: (value) => sql`${value}::numeric`,
  matches: (value, pattern) => sql`${value}::text ~ ${pattern}`,
  endOfText: '$',
  time: (value) => value,
  instant: (at) => sql`${bound(formatInstant(at))}::timestamptz`,
  seconds: (time) => sql`extract(epoch from ${time})`,
};

// pg_catalog lists a table whatever the user's grants are, so losing one never looks like a drop.
const columnsIn = (schemas?: string[]): Sql => sql`
  select n.nspname, c.relname, a.attname,
    format_type(coalesce(nullif(t.typbasetype, 0), t.oid), greatest(a.atttypmod, t.typtypmod)), not a.attnotnull, a.attnum,
    has_schema_privilege(n.oid, 'USAGE') and has_column_privilege(c.oid, a.attnum, 'SELECT')
  from pg_catalog.pg_class c
  join pg_catalog.pg_namespace n on n.oid = c.relnamespace
  join pg_catalog.pg_attribute a on a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
  join pg_catalog.pg_type t on t.oid = a.atttypid
  where c.relkind in ('r', 'p', 'v', 'm', 'f') and not c.relispartition
    and ${schemas ? sql`n.nspname in (${joined(schemas.map(bound))})` : sql`n.nspname !~ '^(pg_|information_schema$)'`}
  order by a.attnum`;

export function postgresAdapter(target: ServerTarget, limits: ConnectionLimits, schemas?: string[]): Adapter {
  const open = connectorOf<pg.Client>(target, limits);
  const begin = `${beginStatement(target, limits)}; SET LOCAL standard_conforming_strings = on`;
  return {
    dialect: 'postgres',
    defaultSchema: schemas?.[0] ?? target.schema ?? 'public',
    phrases,
    async connect() {
      const client = await open();
      const abandon = () => void client.connection.stream.destroy();
      return {
        async query({ text, values }) {
          await client.query(begin);
          try {
            // The extended protocol takes one statement only.
            const query = { text, values, types, rowMode: 'array', queryMode: 'extended' } as const;
            return (await client.query(query)).rows;
          } finally {
            await client.query('ROLLBACK').catch(() => {});
          }
        },
        release: () => void client.end().catch(abandon),
        abandon,
      };
    },
    readTables: async ({ query }) => tablesOf(await query(columnsIn(schemas))),
    unsafeFunctions: {
      among: (names) => sql`
        select proname from pg_catalog.pg_proc
        where provolatile = 'v' and prokind = 'f' and prorettype <> 'trigger'::regtype
          and lower(proname)::name in (${joined(names.map(bound))})
          and not (pronamespace = 'pg_catalog'::regnamespace and proname ~ '${HARMLESS_VOLATILE}')
        limit 1`,
      advice: 'If it is yours and only reads, declare it STABLE',
    },
  };
}
