import { EventEmitter } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { type IncomingHttpHeaders, request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { type Mode, planAccess } from '../../src/cli/access-plan.ts';
import { loadConfig } from '../../src/config/load-config.ts';
import type { RootRoute } from '../../src/features/common/feature.ts';
import type { Route } from '../../src/features/common/route.ts';
import type { FinishedRequest, Services } from '../../src/features/common/services.ts';
import { listen } from '../../src/http/listen.ts';
import { createHttpServer } from '../../src/http/server.ts';
import { createLogger } from '../../src/support/logger.ts';
import { SnapshotTable } from '../../src/sync/snapshot-table.ts';
import { type Grant, grantClaim } from '../support/api-client.ts';
import { signIdentity } from '../support/sign-identity.ts';

export const SECRET = 'secret-of-the-probe';
export const KEY = { authorization: 'Bearer all' };
export const WEATHER_KEY = { authorization: 'Bearer weather' };

export async function login(grant: Grant = { read: '*' }, secret = SECRET) {
  return { 'x-watcher-identity': await signIdentity(secret, { sub: 'user', grant: grantClaim(grant) }) };
}

export interface ProbeOptions {
  routes?: Route[];
  rootRoutes?: RootRoute[];
  mode?: Mode;
  /** Without the `AIRFLOW_WATCHER_` prefix. */
  settings?: Record<string, string | undefined>;
  yaml?: string;
}

export interface Call {
  method?: string;
  body?: string | Buffer;
}

/** The real HTTP layer and auth, for one test, over routes and a sync state that the test makes up. */
export async function startProbe({ routes = [], rootRoutes = [], mode = 'serve', settings, yaml }: ProbeOptions = {}) {
  const cwd = await mkdtemp(join(tmpdir(), 'watcher-probe-'));
  if (yaml) await writeFile(join(cwd, 'watcher.yaml'), yaml);
  const variables = {
    DB_URI: `sqlite:///${cwd}/airflow.db`,
    SECRET,
    API_KEYS: 'all,weather',
    RBAC_ENABLED: 'true',
    RBAC_KEY_DAG_MAPPING: JSON.stringify({ all: ['*'], weather: ['weather'] }),
    ...settings,
  };
  const env = Object.fromEntries(Object.entries(variables).map(([name, value]) => [`AIRFLOW_WATCHER_${name}`, value]));

  const now = Date.UTC(2026, 2, 27, 12, 34, 56, 789);
  const state = { now, syncedAt: now as number | null, problem: null as string | null, databaseAnswers: true };
  const sync = {
    revision: 0,
    get progress() {
      return { syncedAt: state.syncedAt, airflowMajor: 2 };
    },
    freshness: () => ({ ...state, isStale: state.problem !== null, isComplete: true, historyCompleteSince: -Infinity }),
    waitForFirstSync: async () => {},
  };
  const dags = new SnapshotTable<object>();
  const addDag = (dagId: string, tags: string[] = []) => dags.set(dagId, { dagId, tags, owners: [`${dagId}-team`] });
  addDag('weather', ['public']);
  addDag('sales', ['public', 'money']);

  const logs: Record<string, string>[] = [];
  const finished: FinishedRequest[] = [];
  const database = { ping: async () => state.databaseAnswers };
  const services = {
    config: loadConfig({ env: { AIRFLOW_HOME: cwd, ...env }, cwd }),
    logger: createLogger({ level: 'info', format: 'json' }, { write: (line) => logs.push(JSON.parse(line)) }),
    clock: () => state.now,
    snapshot: { dags },
    sync,
    database,
    primaryDatabase: database,
    requests: new EventEmitter().on('finished', (event) => finished.push(event)),
  } as unknown as Services;

  const { host, ...access } = planAccess(services, mode);
  const { server, close } = await createHttpServer({ services, routes, rootRoutes, ...access });
  const url = await listen(server, '127.0.0.1', 0);
  onTestFinished(async () => {
    server.closeAllConnections();
    await close();
    await rm(cwd, { recursive: true });
  });

  const call = (path: string, headers: IncomingHttpHeaders = {}, options: Call = {}) =>
    send(url, path, headers, options);
  return { url, host, call, close, state, sync, addDag, logs, finished };
}

/** Unlike `fetch`, it sends the path and headers just as given, and decodes nothing. */
async function send(url: string, path: string, headers: IncomingHttpHeaders, { method, body }: Call) {
  const response = await new Promise<import('node:http').IncomingMessage>((resolve, reject) => {
    request(url, { path, method, headers, agent: false }, resolve).on('error', reject).end(body);
  });
  const bytes = await buffer(response);
  const text = bytes.toString();
  const isJson = response.headers['content-type'] === 'application/json' && !response.headers['content-encoding'];
  const json = isJson && text ? JSON.parse(text) : undefined;
  return { status: response.statusCode, headers: response.headers, bytes, text, body: json, data: json?.data };
}
