import { randomBytes } from 'node:crypto';
import { delimiter, join } from 'node:path';
import { majorOf, type Site } from './site.ts';
import { loadingSettings } from './warehouse.ts';

type Settings = Record<string, string>;
type Place = Omit<Site, 'env'>;

export interface SettingsOptions {
  binDir: string;
  dagsDir: string;
  shimDir: string;
  quiet: boolean;
}

const secret = () => randomBytes(48).toString('base64url');

export function airflowSettings(site: Place, { binDir, dagsDir, shimDir, quiet }: SettingsOptions): Settings {
  return {
    PATH: `${binDir}${delimiter}${process.env.PATH}`,
    PYTHONPATH: `${shimDir}${delimiter}${dagsDir}`,
    PYTHONWARNINGS: 'ignore',
    AIRFLOW_HOME: join(site.stateDir, 'airflow'),
    AIRFLOW_WATCHER_BRIDGE_URL: `http://127.0.0.1:${site.bridgePort}`,
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: site.databaseUrl.replace('postgresql:', 'postgresql+psycopg2:'),
    AIRFLOW__CORE__DAGS_FOLDER: dagsDir,
    AIRFLOW__CORE__EXECUTOR: 'LocalExecutor',
    AIRFLOW__CORE__LOAD_EXAMPLES: 'False',
    AIRFLOW__CORE__PARALLELISM: quiet ? '2' : '6',
    AIRFLOW__SCHEDULER__USE_JOB_SCHEDULE: quiet ? 'False' : 'True',
    ...loadingSettings(site, secret()),
    ...(majorOf(site.version) === 2 ? airflow2Settings(site, quiet) : airflow3Settings(site, quiet)),
  };
}

function airflow2Settings(site: Place, quiet: boolean): Settings {
  return {
    AIRFLOW__API__AUTH_BACKENDS: 'airflow.api.auth.backend.basic_auth,airflow.api.auth.backend.session',
    // With a key, 2.11 and its pinned cryptography cannot read any connection's password, even from a variable.
    AIRFLOW__CORE__FERNET_KEY: '',
    AIRFLOW__SCHEDULER__MIN_FILE_PROCESS_INTERVAL: quiet ? '3600' : '120',
    AIRFLOW__SCHEDULER__PARSING_PROCESSES: '1',
    AIRFLOW__WEBSERVER__BASE_URL: site.url,
    AIRFLOW__WEBSERVER__SECRET_KEY: secret(),
    AIRFLOW__WEBSERVER__WEB_SERVER_HOST: '127.0.0.1',
    AIRFLOW__WEBSERVER__WEB_SERVER_PORT: new URL(site.airflowOrigin).port,
    AIRFLOW__WEBSERVER__WEB_SERVER_MASTER_TIMEOUT: '600',
    AIRFLOW__WEBSERVER__WEB_SERVER_WORKER_TIMEOUT: '600',
    AIRFLOW__WEBSERVER__WORKERS: '2',
    AIRFLOW__WEBSERVER__WORKER_REFRESH_BATCH_SIZE: '0',
    // Airflow allows 5 logins in 40 s, which trying the three users soon uses up.
    AIRFLOW__WEBSERVER__AUTH_RATE_LIMITED: 'False',
    AIRFLOW__FAB__AUTH_RATE_LIMITED: 'False',
  };
}

function airflow3Settings(site: Place, quiet: boolean): Settings {
  return {
    AIRFLOW__API__BASE_URL: site.url,
    AIRFLOW__API__HOST: '127.0.0.1',
    AIRFLOW__API__PORT: new URL(site.airflowOrigin).port,
    AIRFLOW__API__SECRET_KEY: secret(),
    AIRFLOW__API_AUTH__JWT_SECRET: secret(),
    AIRFLOW__CORE__AUTH_MANAGER: 'airflow.providers.fab.auth_manager.fab_auth_manager.FabAuthManager',
    AIRFLOW__CORE__EXECUTION_API_SERVER_URL: `${site.airflowOrigin}${site.basePath}/execution/`,
    AIRFLOW__DAG_PROCESSOR__MIN_FILE_PROCESS_INTERVAL: quiet ? '3600' : '120',
    AIRFLOW__DAG_PROCESSOR__PARSING_PROCESSES: '1',
    AIRFLOW__FAB__AUTH_RATE_LIMITED: 'False',
  };
}
