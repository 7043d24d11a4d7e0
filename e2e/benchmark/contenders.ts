// The three servers that are measured, each on the same database.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { signIdentity } from '../../bridge/test/support/sign-identity.ts';
import { ensureUv } from '../../demo/src/airflow-env.ts';
import { runCommand } from '../../demo/src/command.ts';
import { cacheDir, demoDir, repoRoot } from '../../demo/src/paths.ts';
import { freePort } from '../../demo/src/postgres.ts';
import { type Dataset, TEAM_KINDS, workDir } from './dataset.ts';
import { type ServerProcess, startServerProcess } from './server-process.ts';

const SECRET = 'secret-of-the-benchmark';
const ORIGINAL = 'airflow-watcher[standalone]==2.0.0';

export const storeDir = join(workDir, 'store');

export const KEYS = { admin: { authorization: 'Bearer admin-key' }, team: { authorization: 'Bearer team-key' } };

/** Both Watchers take the same settings. */
function sharedSettings({ url }: Dataset, port: number): NodeJS.ProcessEnv {
  return {
    AIRFLOW_WATCHER_DB_URI: url.replace('postgresql:', 'postgresql+psycopg2:'),
    AIRFLOW_WATCHER_API_HOST: '127.0.0.1',
    AIRFLOW_WATCHER_API_PORT: String(port),
    AIRFLOW_WATCHER_API_KEYS: 'admin-key,team-key',
    AIRFLOW_WATCHER_RBAC_ENABLED: 'true',
    AIRFLOW_WATCHER_RBAC_KEY_DAG_MAPPING: JSON.stringify({
      'admin-key': ['*'],
      'team-key': TEAM_KINDS.map((kind) => `team0007_${kind}`),
    }),
    AIRFLOW_WATCHER_RATE_LIMIT_RPM: '10000000',
    AIRFLOW_WATCHER_QUERY_TIMEOUT_MS: '120000',
    AIRFLOW_WATCHER_REQUEST_TIMEOUT_SECONDS: '300',
  };
}

/** The built bridge with metrics and alerting on; `watcher.yaml` adds costs, lineage and monitors. */
export async function startWatcher(
  dataset: Dataset,
  slackUrl: string,
  settings: NodeJS.ProcessEnv = {},
): Promise<ServerProcess> {
  const port = await freePort();
  const env = {
    ...process.env,
    ...sharedSettings(dataset, port),
    AIRFLOW_HOME: workDir,
    AIRFLOW_WATCHER_STORE_URI: `sqlite:///${join(storeDir, 'watcher.db')}`,
    AIRFLOW_WATCHER_SECRET: SECRET,
    AIRFLOW_WATCHER_PROMETHEUS_ENABLED: 'true',
    AIRFLOW_WATCHER_EXPORTER_ENABLED: 'true',
    AIRFLOW_WATCHER_SLACK_WEBHOOK_URL: slackUrl,
    ...settings,
  };
  const entry = join(repoRoot, 'dist/bridge/cli/airflow-watcher.js');
  return startServerProcess('watcher', [process.execPath, entry, 'serve'], { env, port, readyPath: '/healthz' });
}

/** What the shim would send for that user. */
export async function identityHeader(claims: Record<string, unknown>): Promise<Record<string, string>> {
  return { 'x-watcher-identity': await signIdentity(SECRET, claims) };
}

export async function startOriginal(dataset: Dataset): Promise<ServerProcess> {
  // An environment of its own, because the package registers an Airflow plugin.
  const envDir = join(cacheDir, 'python-watcher');
  const command = join(envDir, 'bin', 'airflow-watcher-api');
  if (!existsSync(command)) {
    const uv = await ensureUv();
    const pins = join(demoDir, 'airflow-pins', '2.11.txt');
    await runCommand(uv, ['venv', '--clear', '--python', '3.11', envDir]);
    await runCommand(uv, ['pip', 'install', '--python', join(envDir, 'bin', 'python'), '-r', pins, ORIGINAL]);
  }
  const port = await freePort();
  const env = { ...dataset.airflowEnv, ...sharedSettings(dataset, port) };
  return startServerProcess('original', [command], { env, port, readyPath: '/healthz' });
}

export const AIRFLOW_LOGIN = { authorization: `Basic ${btoa('benchmark:benchmark')}` };

export async function startAirflowApi({ airflow, airflowEnv }: Dataset): Promise<ServerProcess> {
  const env = {
    ...airflowEnv,
    AIRFLOW__API__AUTH_BACKENDS: 'airflow.api.auth.backend.basic_auth',
  };
  const user = [
    '-u',
    'benchmark',
    '-p',
    'benchmark',
    '-r',
    'Admin',
    '-f',
    'B',
    '-l',
    'B',
    '-e',
    'benchmark@example.com',
  ];
  await runCommand(airflow, ['users', 'create', ...user], { env: airflowEnv });
  const port = await freePort();
  const args = ['webserver', '--hostname', '127.0.0.1', '--port', String(port), '--workers', '1'];
  return startServerProcess('airflow', [airflow, ...args], { env, port, readyPath: '/health' });
}
