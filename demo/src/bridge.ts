import { join } from 'node:path';
import { repoRoot } from './paths.ts';
import { type Service, startService } from './service.ts';
import { environmentWith, type Site } from './site.ts';
import { DEMO_USERS } from './users.ts';

export interface BridgeOptions {
  /** Added to the environment, over the demo's own. */
  settings?: Record<string, string>;
  /** Run the TypeScript, not the build. */
  fromSource?: boolean;
  signal?: AbortSignal;
}

/** Airflow's own settings, but with the database user that can only SELECT. */
export function bridgeSettings(site: Site): Record<string, string> {
  const readerUrl = Object.assign(new URL(site.databaseUrl), { username: 'watcher', password: 'watcher' });
  return {
    ...site.env,
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: readerUrl.href,
    AIRFLOW_WATCHER_API_HOST: '127.0.0.1',
    AIRFLOW_WATCHER_API_PORT: String(site.bridgePort),
    AIRFLOW_WATCHER_STORE_URI: `sqlite:///${join(site.stateDir, 'watcher.db')}`,
    ...(site.gateway && { AIRFLOW_WATCHER_GATEWAY_TARGET: site.airflowOrigin }),
  };
}

/** Lets the bridge retry, pause and backfill, as the demo's administrator. */
export function actionSettings(site: Site): Record<string, string> {
  const { username = '', password = '' } = DEMO_USERS.find(({ role }) => role === 'Admin') ?? {};
  return {
    AIRFLOW_WATCHER_AIRFLOW_API_URL: site.airflowOrigin + site.basePath,
    AIRFLOW_WATCHER_AIRFLOW_API_USERNAME: username,
    AIRFLOW_WATCHER_AIRFLOW_API_PASSWORD: password,
  };
}

export async function startBridge(site: Site, { settings, fromSource, signal }: BridgeOptions = {}): Promise<Service> {
  const env = environmentWith({ ...bridgeSettings(site), ...settings });
  const program = fromSource
    ? ['--import', import.meta.resolve('tsx'), join(repoRoot, 'bridge/src/cli/airflow-watcher.ts')]
    : [join(repoRoot, 'dist/bridge/cli/airflow-watcher.js')];
  if (fromSource) env.AIRFLOW_WATCHER_PAGES_DIR ??= join(repoRoot, 'dist/pages/assets');

  const bridge = startService({
    name: 'The bridge',
    command: [process.execPath, ...program, 'serve'],
    env,
    cwd: site.stateDir,
    logFile: join(site.stateDir, 'bridge.log'),
  });
  try {
    await bridge.waitUntilServing(`http://127.0.0.1:${env.AIRFLOW_WATCHER_API_PORT}/healthz`, signal);
  } catch (error) {
    await bridge.stop();
    throw error;
  }
  return bridge;
}
