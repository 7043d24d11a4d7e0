import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type AirflowVersion, ensureAirflowEnv, ensureUv } from '../../../demo/src/airflow-env.ts';
import { runCommand } from '../../../demo/src/command.ts';
import { cachedBuild } from './build-cache.ts';

const MYSQL_DRIVERS = ['mysqlclient==2.3.2', 'aiomysql==0.3.2', 'pymysql==1.2.4'];
const FAB_AUTH_MANAGER = 'airflow.providers.fab.auth_manager.fab_auth_manager.FabAuthManager';

/** In a folder of their own, since the virtualenvs are shared with the demo and hold only what is pinned. */
function mysqlDrivers(python: string) {
  return cachedBuild('mysql-drivers', MYSQL_DRIVERS, async (folder) => {
    await runCommand(await ensureUv(), ['pip', 'install', '--python', python, '--target', folder, ...MYSQL_DRIVERS]);
  });
}

/** Runs the real `airflow` command against a database and returns what it printed. */
export async function runAirflow(
  version: AirflowVersion,
  url: string,
  args: string[],
  env: Record<string, string> = {},
) {
  const { binDir, python } = await ensureAirflowEnv(version);
  const home = await mkdtemp(join(tmpdir(), 'watcher-test-airflow-'));
  const airflowEnv = {
    PATH: `${binDir}:${process.env.PATH}`,
    HOME: home,
    AIRFLOW_HOME: home,
    PYTHONWARNINGS: 'ignore',
    PYTHONPATH: url.startsWith('mysql') ? await mysqlDrivers(python) : undefined,
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: url.replace('postgresql:', 'postgresql+psycopg2:'),
    AIRFLOW__CORE__AUTH_MANAGER: version === '3' ? FAB_AUTH_MANAGER : undefined,
    AIRFLOW__CORE__LOAD_EXAMPLES: 'False',
    AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION: 'False',
    // A loaded machine must not turn a slow import into an import error.
    AIRFLOW__CORE__DAGBAG_IMPORT_TIMEOUT: '0',
    ...env,
  };
  try {
    return await runCommand(join(binDir, 'airflow'), args, { env: airflowEnv, cwd: home });
  } finally {
    await rm(home, { recursive: true, force: true });
  }
}
