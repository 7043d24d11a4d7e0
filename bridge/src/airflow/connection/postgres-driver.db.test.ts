import pg from 'pg';
import { beforeAll, describe, expect, test } from 'vitest';
import { openUrl, selectOne } from '../../../test/connection/open-url.ts';
import { startPgBouncer } from '../../../test/connection/pgbouncer.ts';
import { startServer, type TestServer } from '../../../test/support/servers/start-server.ts';
import { formatInstant } from '../../support/time.ts';

const IN_SCHEMA = '?options=-csearch_path%3D%22Air_flow%22';
let server: TestServer;

beforeAll(async () => {
  server = await startServer('postgres');
  await server.knex.raw(`
    alter database airflow set datestyle = 'SQL, DMY';
    create table public.dag (other_product int);
    create schema "Air_flow";
    create table "Air_flow".dag (dag_id text);
    create table "Air_flow".dag_run (dag_id text, end_date timestamptz);
    insert into "Air_flow".dag values ('sales');
    insert into "Air_flow".dag_run values ('sales', '2026-03-04 05:06:07.000008+00')`);
});

async function readEndDates(database) {
  const query = database
    .from('dag_run as r')
    .join('dag as d', 'd.dag_id', 'r.dag_id')
    .whereIn('r.dag_id', database.sql('dag').select('dag_id').where('dag_id', 'sales'))
    .select('r.end_date');
  return (await database.read(query)).map((row) => formatInstant(database.toInstant(row.end_date)));
}

const END_DATES = ['2026-03-04T05:06:07.000008+00:00'];

test('joins and subqueries stay in the schema, whatever the date style', async () => {
  const database = openUrl(server.url() + IN_SCHEMA);
  expect(await readEndDates(database)).toEqual(END_DATES);
  expect((await database.listColumns()).get('dag')).toEqual(new Set(['dag_id']));
});

test("without a schema setting, the user's own search path applies", async () => {
  await server.knex.raw(
    `create user own_path superuser password 'x'; alter user own_path set search_path = "Air_flow"`,
  );
  const database = openUrl(server.url({ user: 'own_path', password: 'x' }));
  expect(await readEndDates(database)).toEqual(END_DATES);
  expect([...(await database.listColumns()).keys()].sort()).toEqual(['dag', 'dag_run']);
});

test('goes by its name, and leaves no transaction open after a read or a failure', async () => {
  const database = openUrl(server.url(), { maxOverflow: 0 });
  const pid = await selectOne(database, 'pg_backend_pid()');
  const activity = () => server.knex('pg_stat_activity').where({ pid }).select('application_name', 'state');
  const idle = [{ application_name: 'airflow-watcher', state: 'idle' }];
  expect(await activity()).toEqual(idle);
  await expect(selectOne(database, '1 / 0')).rejects.toMatchObject({ fault: 'other' });
  expect(await activity()).toEqual(idle);
});

describe('behind PgBouncer in transaction mode', () => {
  let bouncer: Awaited<ReturnType<typeof startPgBouncer>>;
  const url = (login?) => server.url(login).replace(`:${server.port}/`, `:${bouncer.port}/`);

  beforeAll(async () => {
    bouncer = await startPgBouncer(server.port);
  });

  test('many clients share one server connection', async () => {
    const database = openUrl(url() + IN_SCHEMA, { maxOverflow: 5 });
    const answers = await Promise.all(Array.from({ length: 30 }, () => readEndDates(database)));
    expect(answers).toEqual(Array(30).fill(END_DATES));
  });

  test('the time limit holds', async () => {
    const database = openUrl(url(), { queryTimeoutMs: 200 });
    await expect.poll(() => selectOne(database, 'pg_sleep(600)').catch(String)).toContain('ran out of time');
  });

  test("Airflow's next transaction finds the session as it was", async () => {
    const airflow = new pg.Client(url());
    await airflow.connect();
    const session = async () => {
      const { rows } = await airflow.query(`
        select pg_backend_pid() as pid, (select count(*) from pg_prepared_statements) as prepared,
               (select json_object_agg(name, setting) from pg_settings where name <> 'application_name') as settings`);
      return rows[0];
    };
    const before = await session();
    const database = openUrl(url() + IN_SCHEMA);
    await readEndDates(database);
    expect(await selectOne(database, 'pg_backend_pid()')).toBe(before.pid);
    expect(await session()).toEqual(before);
    await airflow.end();
  });

  test('connects through a Unix socket', async () => {
    const database = openUrl(`postgresql://airflow:airflow@/airflow?host=${bouncer.socketFolder}&port=${bouncer.port}`);
    expect(await selectOne(database, 'current_user')).toBe('airflow');
  });

  test('names a wrong password', async () => {
    const database = openUrl(url({ user: 'airflow', password: 'wrong' }));
    await expect(selectOne(database, '1')).rejects.toMatchObject({ fault: 'denied' });
  });
});
