import { copyFile, mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import pg from 'pg';
import { ensureAirflowEnv } from '../../demo/src/airflow-env.ts';
import { runCommand } from '../../demo/src/command.ts';
import { cacheDir } from '../../demo/src/paths.ts';
import { freePort, startPostgres } from '../../demo/src/postgres.ts';

export const workDir = join(cacheDir, 'benchmark');
const historyDir = fileURLToPath(new URL('history', import.meta.url));

export interface Size {
  /** Each team has ten DAGs. */
  teams: number;
  days: number;
}

export const TEAM_KINDS = [
  'ingest',
  'sync',
  'orders',
  'report',
  'billing',
  'export',
  'cleanup',
  'train',
  'mart',
  'notify',
];

export const teamName = (team: number): string => `team${String(team).padStart(4, '0')}`;

export const SIZES = {
  small: { teams: 100, days: 28 },
  large: { teams: 1000, days: 28 },
  /** The DAGs of `large` with a tenth of its history. */
  short: { teams: 1000, days: 2.8 },
} satisfies Record<string, Size>;

export interface Dataset {
  teams: number;
  url: string;
  sql: pg.Pool;
  /** For the `airflow` command on this database. */
  airflowEnv: NodeJS.ProcessEnv;
  airflow: string;
  close(): Promise<void>;
}

/** Generated history in the schema of a real Airflow 2.11, the newest that the Python original reads. */
export async function openDataset({ teams, days }: Size, existingUrl?: string): Promise<Dataset> {
  const home = join(workDir, 'airflow-home');
  await rm(home, { recursive: true, force: true });
  await mkdir(join(home, 'dags'), { recursive: true });
  await copyFile(join(historyDir, 'template_dags.py'), join(home, 'dags', 'template_dags.py'));

  const dataDir = join(workDir, 'postgres');
  if (!existingUrl) await rm(dataDir, { recursive: true, force: true });
  const server = existingUrl ? undefined : await startPostgres({ dataDir, port: await freePort() });
  const url = existingUrl ?? server?.url('postgres') ?? '';
  const airflow = join((await ensureAirflowEnv('2.11')).binDir, 'airflow');
  const airflowEnv = {
    ...process.env,
    PYTHONWARNINGS: 'ignore',
    AIRFLOW_HOME: home,
    AIRFLOW__CORE__LOAD_EXAMPLES: 'False',
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: url.replace('postgresql:', 'postgresql+psycopg2:'),
  };
  const sql = new pg.Pool({ connectionString: url, max: 3 });

  if (server) {
    await sql.query("alter system set max_wal_size = '8GB'");
    await sql.query('select pg_reload_conf()');
    await runCommand(airflow, ['db', 'migrate'], { env: airflowEnv });
    await runCommand(airflow, ['dags', 'reserialize'], { env: airflowEnv });
    await runCommand('psql', [
      '-XqAt',
      '-v',
      `teams=${teams}`,
      '-v',
      `days=${days}`,
      '-f',
      join(historyDir, 'history.sql'),
      url,
    ]);
  }
  return {
    teams,
    url,
    sql,
    airflow,
    airflowEnv,
    async close() {
      // `end` resolves before the connections have closed, so the server's stop can still cut them off.
      await sql.on('error', () => {}).end();
      if (!server) return;
      await server.stop();
      await rm(dataDir, { recursive: true, force: true });
    },
  };
}

export async function describeDataset({
  sql,
}: Dataset): Promise<{ dags: number; runs: number; tasks: number; bytes: number }> {
  const { rows } =
    await sql.query(`select (select count(*) from dag)::float8 as dags, (select count(*) from dag_run)::float8 as runs,
    (select count(*) from task_instance)::float8 as tasks, pg_database_size(current_database())::float8 as bytes`);
  return rows[0];
}

/** Table rows scanned plus index entries read, by PostgreSQL's own counters. */
export async function countRowsRead({ sql }: Dataset): Promise<number> {
  const { rows } = await sql.query(`select ((select sum(seq_tup_read) from pg_stat_user_tables)
    + (select sum(idx_tup_read) from pg_stat_user_indexes))::float8 as total`);
  return rows[0].total;
}

/** A user for each of the first teams, who may read just that team's DAGs. Returns their ids. */
export async function addTeamUsers({ sql }: Dataset, count: number): Promise<number[]> {
  await sql.query(`
    insert into ab_permission (name) values ('can_read') on conflict do nothing;
    create temp table viewer as select 'team' || to_char(n, 'FM0000') as name from generate_series(0, ${count - 1}) n;
    insert into ab_view_menu (name) select 'DAG:' || dag_id from dag on conflict do nothing;
    insert into ab_permission_view (permission_id, view_menu_id)
      select p.id, v.id from ab_permission p, ab_view_menu v where p.name = 'can_read' on conflict do nothing;
    insert into ab_role (name) select name from viewer on conflict do nothing;
    insert into ab_user (first_name, last_name, username, email, active)
      select name, name, name, name || '@example.com', true from viewer on conflict do nothing;
    insert into ab_user_role (user_id, role_id)
      select u.id, r.id from ab_user u join ab_role r on r.name = u.username on conflict do nothing;
    insert into ab_permission_view_role (permission_view_id, role_id)
      select pv.id, r.id from ab_view_menu v join ab_permission_view pv on pv.view_menu_id = v.id
        join ab_permission p on p.id = pv.permission_id and p.name = 'can_read'
        join ab_role r on r.name = substr(v.name, 5, 8) on conflict do nothing;
    drop table viewer;
    analyze ab_view_menu, ab_permission, ab_permission_view, ab_permission_view_role, ab_role, ab_user, ab_user_role`);
  const { rows } = await sql.query("select id from ab_user where username like 'team%' order by username limit $1", [
    count,
  ]);
  return rows.map((row) => row.id);
}
