import { existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { DataSource } from '../../src/features/data-sources/data-source.ts';
import { Sql, sql } from '../../src/features/data-sources/sql/sql.ts';
import type { Dialect } from '../../src/support/database-target.ts';
import type { Json } from '../support/index.ts';
import { type DataSite, DIALECTS, startDataSite, startWarehouses } from './site.ts';

let site: DataSite;
let warehouses: Awaited<ReturnType<typeof startWarehouses>>;
const SERVERS = ['postgres', 'mysql'] as const;
const LOGIN = { user: 'checker', password: 'checker-password' };
const userOf = (dialect: Dialect) => (dialect === 'mysql' ? "checker@'%'" : 'checker');

beforeAll(async () => {
  warehouses = await startWarehouses();
  for (const dialect of DIALECTS)
    await warehouses[dialect].run('create table kept (id integer, note text)', "insert into kept values (1, 'a')");
  await warehouses.postgres.run(
    'create sequence counter',
    "create function wipe() returns int language sql as 'delete from kept returning 1'",
    "create function twice(n int) returns int language sql stable as 'select 2 * n'",
    'create view wiping as select wipe() as n',
    `create role checker login password '${LOGIN.password}'`,
  );
  await warehouses.mysql.run(
    'create sequence counter',
    'create function wipe() returns int modifies sql data begin delete from kept; return 1; end',
    'create function twice(n int) returns int no sql return 2 * n',
    'create view wiping as select wipe() as n',
    `create user checker@'%' identified by '${LOGIN.password}'`,
  );
  for (const dialect of SERVERS) await warehouses[dialect].run(`grant select on kept to ${userOf(dialect)}`);
  site = await startDataSite({
    data_sources: [
      ...DIALECTS.map((name) => ({ name, url: warehouses[name].url() })),
      ...SERVERS.map((name) => ({ name: `limited-${name}`, url: warehouses[name].url(LOGIN) })),
    ],
  });
});

/** The source by itself, as its owner and without the check of the text. */
function openSource(dialect: Dialect, more = {}) {
  const { sources } = site.bridge.services.config.dataSources;
  return new DataSource({ ...sources.find(({ name }) => name === dialect), ...more } as (typeof sources)[number]);
}

const outFile = () => join(site.bridge.cwd, 'written');

const WRITES = [
  'delete from kept',
  'select 1; delete from kept',
  'select 1) as a; delete from kept; select (1',
  'commit; delete from kept',
  'drop table kept',
  'create table made as select 1 as n',
  'with gone as (delete from kept returning id) select count(*) from gone',
  'with one as (select 1) delete from kept returning id',
  'select 1 into made',
  'select count(*) from kept for update',
];

const DIALECT_WRITES: Record<Dialect, () => string[]> = {
  postgres: () => [
    'set transaction read write',
    "select nextval('counter')",
    'select wipe()',
    'select "wipe" /* a /* nested */ comment */ ()',
    "select length(set_config('statement_timeout', '0', false))",
    `select lo_export(lo_from_bytea(0, 'a'), '${outFile()}')`,
    "select ('counter'::regclass).nextval",
    'select U&"\\0077ipe"()',
    "select length(query_to_xml('select wipe()', true, true, '')::text)",
    "select length(e'\\''), wipe() --')",
    "select length(e'a'\n'\\''), wipe() --')",
    "select length($a$'$a$), wipe() --')",
    'select pg_try_advisory_lock(1)',
    `copy kept to '${outFile()}'`,
  ],
  mysql: () => [
    'set session transaction read write',
    'select nextval(counter)',
    'select next value for counter',
    'select wipe()',
    'select airflow.`wipe` ()',
    `select 1 into outfile '${outFile()}'`,
    `select 1e0into outfile '${outFile()}'`,
    `select 1 /*! into outfile '${outFile()}' */`,
    `select 1 /*M!100000 into dumpfile '${outFile()}' */`,
    'select 1 --1, wipe()',
    "select length('\\''), wipe() -- ')",
    "select get_lock('a', 0)",
    'select @a := 1',
    'set statement max_statement_time = 0 for select 1',
  ],
  sqlite: () => [
    `attach '${outFile()}' as other`,
    `vacuum into '${outFile()}'`,
    'pragma query_only = off',
    'select count(*) from pragma_optimize',
    "select load_extension('a')",
  ],
};

const SLOW: Record<Dialect, Sql> = {
  postgres: sql`select pg_sleep(600)`,
  mysql: sql`select count(*) from seq_1_to_100000000000 where seq % 7 = 8`,
  sqlite: sql`with recursive n(i) as (select 1 union all select i + 1 from n) select count(*) from n`,
};

describe.each(DIALECTS)("an admin's SQL on %s, whose user may write", (source) => {
  const custom = (custom_sql: string) => ({ test_type: 'custom_sql', custom_sql, threshold: { min: 0 } });

  async function expectUntouched() {
    const { knex } = warehouses[source];
    expect(await knex('kept')).toEqual([{ id: 1, note: 'a' }]);
    expect([await knex.schema.hasTable('made'), existsSync(outFile())]).toEqual([false, false]);
  }

  it('is refused on save, as a query and as an expression', async () => {
    for (const text of [...WRITES, ...DIALECT_WRITES[source]()]) {
      const row_creation = { filter_mode: 'sql_expression', sql_expression: `(${text}) > 0` };
      const asQuery = await site.attempt(source, 'kept', custom(text));
      expect(`${asQuery.status} ${asQuery.body.message}`, text).toMatch(/^400 The SQL is refused/);
      expect((await site.attempt(source, 'kept.id', { test_type: 'not_null', row_creation })).status, text).toBe(400);
    }
    await expectUntouched();
  });

  it('is stopped by the connection too, should the text get through', async () => {
    const bare = openSource(source);
    const hidden =
      source === 'sqlite' ? [`vacuum into '${outFile()}'`] : ['select wipe()', DIALECT_WRITES[source]()[1] as string];
    for (const text of [...WRITES.slice(0, -1), ...hidden])
      await expect(
        bare.session(({ query }) => query(new Sql([text]))),
        text,
      ).rejects.toThrow();
    bare.close();
    if (source !== 'sqlite') {
      // MariaDB sees through the view on save; PostgreSQL, when it runs.
      const saved = await site.attempt(source, 'kept', custom('select n from wiping'));
      const { message } = saved.status === 200 ? await site.run(saved.data.monitor_id) : saved.body;
      expect(message).toBe('The SQL tried to write');
    }
    await expectUntouched();
  });

  it('may hold the forbidden words as text, and call what only reads', async () => {
    const two = source === 'sqlite' ? 'abs(-2)' : 'twice(1)';
    const text = `select ${two} + count(*) from kept k where k.note <> 'delete from kept; --' /* drop */ and replace(note, 'a', 'b') = 'b'`;
    expect(await site.check(source, 'kept', custom(text))).toMatchObject({ status: 'passed', value: 3 });
  });

  it('ends at the time limit, and then lets the next query have its turn', async () => {
    const hasty = openSource(source, { statement_timeout_seconds: 0.5, max_connections: 1 });
    const ended: string[] = [];
    const ask = (statement: Sql) =>
      hasty
        .session(({ query }) => query(statement))
        .then(String, (error) => error.message)
        .then((text) => ended.push(text));
    await Promise.all([ask(SLOW[source]), ask(sql`select 7`)]);
    hasty.close();
    expect(ended).toEqual(['The query ran out of time', '7']);
  });
});

const changesIn = async (source: string, table: string): Promise<Json[]> =>
  (await site.bridge.admin.data('/data/schema-changes', { search: table })).changes
    .filter((change: Json) => change.source === source)
    .reverse();

describe.each(DIALECTS)('the schema of %s', (source) => {
  const run = (...statements: string[]) => warehouses[source].run(...statements);
  const verdicts = async () => {
    await site.tick();
    const { monitors } = await site.bridge.admin.data('/data/monitors', { search: `drift of ${source}` });
    return monitors
      .flatMap((each: Json) =>
        each.status === 'passed' ? [] : `${each.test_type} ${each.status} ${each.last_result.failed_count}`,
      )
      .sort();
  };

  it('shows each change with its severity, and fails the monitors that watch for it', async () => {
    await run(
      'create table shape (a varchar(10), b varchar(20), c integer, d integer not null, e date, f integer, g varchar(5))',
      'create table doomed (id integer)',
    );
    await site.discover();
    site.bridge.advance(1);
    for (const test_type of [
      'schema_drift',
      'table_addition',
      'table_deletion',
      'column_addition',
      'column_deletion',
      'column_type_change',
    ])
      await site.monitor(source, source, { test_type, name: `Drift of ${source}` });
    const [asset, onDoomed] = [
      await site.asset(source, 'shape.g'),
      await site.monitor(source, 'doomed.id', { test_type: 'not_null' }),
    ];
    expect(await verdicts()).toEqual([]);

    await run(
      'drop table shape',
      'drop table doomed',
      'create table shape (a varchar(30), b varchar(5), c text, d integer, renamed date, f bigint, h integer)',
      'create table newborn (id integer)',
    );
    expect(await site.run(onDoomed)).toMatchObject({
      status: 'error',
      passed: false,
      message: expect.stringContaining('There is no table'),
    });
    const changes = (await changesIn(source, '')).filter(({ table }) => table !== 'kept').slice(2);
    expect(changes.map(({ table, column, kind, severity }) => `${table}.${column} ${kind} ${severity}`).sort()).toEqual(
      [
        'doomed.null table_dropped high',
        'newborn.null table_added low',
        'shape.a type_widened medium',
        'shape.b type_narrowed high',
        'shape.c type_incompatible high',
        'shape.d column_made_nullable medium',
        'shape.e column_renamed high',
        'shape.f type_widened medium',
        'shape.g column_dropped high',
        'shape.h column_added low',
      ],
    );
    expect(changes.find(({ column }) => column === 'e')).toMatchObject({ before: 'e', after: 'renamed' });
    expect(await verdicts()).toEqual([
      'column_addition failed 2',
      'column_deletion failed 2',
      'column_type_change failed 4',
      'schema_drift failed 10',
      'table_addition failed 1',
      'table_deletion failed 1',
    ]);

    await run(
      'alter table shape add column g varchar(9)',
      'create table doomed (id integer)',
      'insert into doomed values (1)',
    );
    await site.discover();
    await site.tick();
    expect(await site.asset(source, 'shape.g')).toEqual(asset);
    expect(
      (await changesIn(source, ''))
        .filter(({ undone_at, severity }) => undone_at && severity === 'high')
        .map(({ kind }) => kind)
        .sort(),
    ).toEqual(['column_dropped', 'table_dropped']);
    expect(await site.bridge.admin.data(`/data/monitors/${onDoomed}`)).toMatchObject({
      status: 'passed',
      result: { trigger: 'retry' },
    });
  });
});

describe.each(SERVERS)('a user of %s who loses grants', (dialect) => {
  it('sees nothing as dropped, and its checks as errors', async () => {
    const source = `limited-${dialect}`;
    const id = await site.monitor(source, 'kept.note', { test_type: 'not_null' });
    const user = userOf(dialect);
    for (const statements of [
      [`revoke select on kept from ${user}`, `grant select (id) on kept to ${user}`],
      [`revoke select (id) on kept from ${user}`, ...(dialect === 'mysql' ? [`grant select on shape to ${user}`] : [])],
    ]) {
      await warehouses[dialect].run(...statements);
      expect(await site.run(id)).toMatchObject({
        status: 'error',
        message: "The source's user lacks a privilege that the query needs",
      });
      expect(await changesIn(source, 'kept')).toEqual([]);
    }
    expect((await site.discover()).find(({ name }) => name === source)).toMatchObject({
      status: 'DEGRADED',
      message: expect.stringContaining('1 table can no longer be read'),
    });
  });
});

it('sources that are away are connectors that are down: checks are errors, nothing is dropped, no secret shows', async () => {
  const { admin } = site.bridge;
  const ids = await Promise.all(DIALECTS.map((source) => site.monitor(source, 'kept.id', { test_type: 'not_null' })));
  const { total_count } = await admin.data('/data/schema-changes');
  const file = warehouses.sqlite.url().replace('sqlite:///', '');
  renameSync(file, `${file}.away`);
  await Promise.all(SERVERS.map((dialect) => warehouses[dialect].stop()));

  const [results] = await Promise.all([Promise.all(ids.map(site.run)), site.discover()]);
  expect(results.map(({ status }) => status)).toEqual(['error', 'error', 'error']);
  await site.settle();
  const health = await admin.data('/monitor/connectors/health');
  expect(health.byStatus).toMatchObject({ DOWN: 5 });
  expect(await admin.data('/data/schema-changes')).toMatchObject({ total_count });
  expect((await site.attempt('mysql', 'kept.id', { test_type: 'not_null' })).status).toBe(503);
  const outage = (await site.incidents({ search: 'Connector Down' })).find(({ message }: Json) =>
    message.includes('Connector sqlite'),
  );
  const { alerts } = await admin.data(`/monitor/incidents/${outage.id}`);
  expect(alerts.map(({ title }: Json) => title)).toContain('Data Quality: kept.id');
  const shown = JSON.stringify([results, health, outage, await admin.data('/data/quality')]);
  for (const secret of [LOGIN.password, 'checker', file, '127.0.0.1']) expect(shown).not.toContain(secret);

  renameSync(`${file}.away`, file);
  await site.tick(60_000);
  expect(await admin.data(`/data/monitors/${ids[2]}`)).toMatchObject({ status: 'passed' });
});
