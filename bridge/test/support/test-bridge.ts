import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from '../../../demo/src/postgres.ts';
import { startBridge } from '../../src/cli/start-bridge.ts';
import { loadConfig } from '../../src/config/load-config.ts';
import type { Instant } from '../../src/support/time.ts';
import { ApiClient, type Grant, grantClaim } from './api-client.ts';
import { cachedBuild } from './build-cache.ts';
import { closeWithFile } from './open-resources.ts';
import type { SeededUser } from './seed/access-seeds.ts';
import { startServer } from './servers/start-server.ts';
import { signIdentity } from './sign-identity.ts';
import { NOW } from './test-time.ts';

export const SECRET = 'secret-of-the-test-bridge';
/** Sees every DAG. */
export const ADMIN_KEY = 'key-for-all-dags';

type Env = Record<string, string | undefined>;

export interface TestBridgeOptions {
  /** Variables under their full names. They win over the harness's own; `undefined` unsets one. */
  env?: Env;
  now?: Instant;
  /** Further API keys, each with the DAGs that it may read. */
  keys?: Record<string, string[]>;
  /** Files for the working directory by name, such as `watcher.yaml`. */
  files?: Record<string, string>;
  store?: 'sqlite' | 'postgres';
  mode?: Parameters<typeof startBridge>[1]['mode'];
  /** Whether to sync once before returning. */
  synced?: boolean;
}

/** Copying a cluster is quicker than creating one. */
function emptyPostgres() {
  return cachedBuild('postgres-empty', [], async (folder) => (await startServer('postgres')).saveTo(folder));
}

/** The real bridge on a free port, with a frozen clock and a sync that runs only when asked. */
export async function startTestBridge(db: { url: string }, options: TestBridgeOptions = {}) {
  const { keys = {}, files = {}, mode = 'serve', synced = true } = options;
  let now = options.now ?? NOW;
  const cwd = await mkdtemp(join(tmpdir(), 'watcher-test-bridge-'));
  for (const [name, text] of Object.entries(files)) await writeFile(join(cwd, name), text);
  const storeServer = options.store === 'postgres' ? await startServer('postgres', await emptyPostgres()) : undefined;
  let env: Env = {
    AIRFLOW_HOME: cwd,
    AIRFLOW_WATCHER_DB_URI: db.url,
    AIRFLOW_WATCHER_STORE_URI: storeServer?.url() ?? `sqlite:///${join(cwd, 'watcher.db')}`,
    AIRFLOW_WATCHER_API_HOST: '127.0.0.1',
    AIRFLOW_WATCHER_SECRET: SECRET,
    AIRFLOW_WATCHER_API_KEYS: [ADMIN_KEY, ...Object.keys(keys)].join(','),
    AIRFLOW_WATCHER_RBAC_ENABLED: String(Object.keys(keys).length > 0),
    AIRFLOW_WATCHER_RBAC_KEY_DAG_MAPPING: JSON.stringify({ [ADMIN_KEY]: ['*'], ...keys }),
    AIRFLOW_WATCHER_RATE_LIMIT_RPM: '1000000',
    AIRFLOW_WATCHER_LOG_LEVEL: process.env.TEST_LOG_LEVEL ?? 'ERROR',
    ...options.env,
  };

  async function start() {
    const port = await freePort();
    const config = loadConfig({ env: { AIRFLOW_WATCHER_API_PORT: String(port), ...env }, cwd });
    return startBridge(config, { mode, clock: () => now, manualSync: true });
  }

  let running = await start();
  const target = {
    get url() {
      return running.url;
    },
    get routes() {
      return running.routes;
    },
  };
  const key = (apiKey = ADMIN_KEY) =>
    new ApiClient(target, 'standalone', async () => ({ authorization: `Bearer ${apiKey}` }));
  const signedIn = (claims: Record<string, unknown>) =>
    new ApiClient(target, 'plugin', async () => ({
      'x-watcher-identity': await signIdentity(SECRET, claims),
      'x-requested-with': 'airflow-watcher',
    }));
  const granted = (username: string, grant: Grant) => signedIn({ sub: username, grant: grantClaim(grant) });

  const bridge = {
    cwd,
    get url() {
      return running.url;
    },
    get routes() {
      return running.routes;
    },
    get services() {
      return running.services;
    },
    /** What this bridge was started with; give its store to another bridge through `env`. */
    get env() {
      return env;
    },
    get now() {
      return now;
    },
    setNow(instant: Instant) {
      now = instant;
    },
    advance(ms: number) {
      now += ms;
    },

    /** `/api/v1` with a key for all DAGs. */
    api: key(),
    /** `/api/watcher` as an administrator. */
    admin: granted('admin', { read: '*', edit: '*', admin: true, logs: true }),
    key,
    /** `/api/watcher` as a user of the FAB tables, from `db.addUser`. */
    user: (user: SeededUser) => signedIn({ sub: user.username, uid: user.id }),
    /** `/api/watcher` as a user of another auth manager. */
    granted,
    anonymous: (surface: ApiClient['surface']) => new ApiClient(target, surface, async () => ({})),

    /** One ordinary poll, any pending import, and one round of the sweep. */
    sync: () => running.services.sync.pass(),
    /** Starts again on the same store, without syncing. Clients follow it. */
    async restart(changedEnv: Env = {}) {
      await running.stop();
      env = { ...env, ...changedEnv };
      running = await start();
    },
    close: closeWithFile(async () => {
      await running.stop();
      await storeServer?.close();
      await rm(cwd, { recursive: true, force: true });
    }),
  };
  if (synced) await bridge.sync();
  return bridge;
}

export type TestBridge = Awaited<ReturnType<typeof startTestBridge>>;
