// The demo's warehouse: a second database on Airflow's PostgreSQL, which setup/warehouse.py creates.
import { join } from 'node:path';
import { demoDir } from './paths.ts';
import type { Site } from './site.ts';

const SQL_OPERATOR = 'airflow.providers.common.sql.operators.sql.SQLExecuteQueryOperator';

function warehouseUrl({ databaseUrl }: Pick<Site, 'databaseUrl'>, username: string, password: string): string {
  return Object.assign(new URL(databaseUrl), { username, password, pathname: '/warehouse' }).href;
}

/** For Airflow: the connection that its DAGs load through, and where their lineage goes. */
export function loadingSettings(site: Omit<Site, 'env'>, key: string): Record<string, string> {
  const transport = {
    type: 'http',
    url: `http://127.0.0.1:${site.bridgePort}`,
    auth: { type: 'api_key', apiKey: key },
    compression: 'gzip',
  };
  return {
    AIRFLOW_CONN_WAREHOUSE: warehouseUrl(site, 'loader', 'demo-loader-password'),
    AIRFLOW__OPENLINEAGE__TRANSPORT: JSON.stringify(transport),
    // The other tasks only sleep, and an event costs each of them a process.
    AIRFLOW__OPENLINEAGE__EMISSION_POLICY: JSON.stringify([
      { scope: {}, controls: { emit: false } },
      { scope: { operator: SQL_OPERATOR }, controls: { emit: true } },
    ]),
    // The default of 10 s is not always enough on a busy laptop.
    AIRFLOW__OPENLINEAGE__EXECUTION_TIMEOUT: '60',
    WATCHER_API_KEY: key,
  };
}

/** For the bridge: the demo's monitors, and the warehouse as a user who can only SELECT. */
export function monitoringSettings(site: Site): Record<string, string> {
  return {
    AIRFLOW_WATCHER_CONFIG_FILE: join(demoDir, 'watcher.yaml'),
    DEMO_WAREHOUSE_URL: warehouseUrl(site, 'watcher', 'watcher'),
  };
}
