import { runAirflow } from './airflow-cli.ts';
import { airflowTemplate, type TemplateOptions } from './airflow-template.ts';
import { accessSeeds } from './seed/access-seeds.ts';
import { dagSeeds } from './seed/dag-seeds.ts';
import { runSeeds } from './seed/run-seeds.ts';
import { siteSeeds } from './seed/site-seeds.ts';
import { Tables } from './seed/tables.ts';
import { taskSeeds } from './seed/task-seeds.ts';
import { READER } from './servers/engine.ts';
import { startServer } from './servers/start-server.ts';

export const WEATHER_DAGS = ['weather_alerts', 'weather_backfill', 'weather_ingest', 'weather_report'];
export const SALES_DAGS = ['sales_export', 'sales_forecast', 'sales_orders', 'sales_summary'];

/** Every schema that Watcher is tested on, for `describe.each`. */
export const AIRFLOW_DATABASES: TemplateOptions[] = [
  { version: '2.7', dialect: 'postgres' },
  { version: '2.11', dialect: 'postgres' },
  { version: '3', dialect: 'postgres' },
  { version: '2.11', dialect: 'mysql' },
  { version: '3', dialect: 'mysql' },
  { version: '2.11', dialect: 'sqlite' },
  { version: '3', dialect: 'sqlite', compressed: true },
];

/** A fresh Airflow database: the fixture DAGs, unpaused, the default pool and the stock roles; no runs, jobs or users. */
export async function createAirflowDb(options: Partial<TemplateOptions> = {}) {
  const { version = '3', dialect = 'postgres' } = options;
  const server = await startServer(dialect, await airflowTemplate({ ...options, version, dialect }));
  const tables = new Tables(server.knex, version, dialect);
  return {
    version,
    dialect,
    isAirflow3: tables.isAirflow3,
    /** As the owner, for what the seeds do not cover. */
    knex: server.knex,
    tables,
    port: server.port,
    ownerUrl: server.url(),
    /** For a user who may only SELECT. */
    url: server.url(READER),
    ...runSeeds(tables),
    ...taskSeeds(tables),
    ...dagSeeds(tables),
    ...siteSeeds(tables),
    ...accessSeeds(tables),
    /** Runs the real `airflow` command on this database. It takes seconds, so it belongs in `*.airflow.test.ts`. */
    airflow: (args: string[], env?: Record<string, string>) => runAirflow(version, server.url(), args, env),
    stop: server.stop,
    start: server.start,
    close: server.close,
  };
}

export type AirflowDb = Awaited<ReturnType<typeof createAirflowDb>>;
