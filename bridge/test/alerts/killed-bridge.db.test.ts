import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import Database from 'better-sqlite3';
import { build } from 'esbuild';
import { expect, it } from 'vitest';
import { cacheDir, repoRoot } from '../../../demo/src/paths.ts';
import { freePort } from '../../../demo/src/postgres.ts';
import { groupBy } from '../../src/support/collections.ts';
import { HOUR, MINUTE } from '../../src/support/time.ts';
import { createAirflowDb } from '../support/index.ts';
import { closeWithFile } from '../support/open-resources.ts';
import { startReceiver } from './receivers.ts';

const KILLS = 50;
const CHANNELS = ['one', 'two', 'three'];
const PATIENCE = { timeout: 5 * MINUTE, interval: 20 };

/** The real command as one file, which starts several times faster than its modules do. */
async function bundleBridge(folder: string): Promise<string> {
  const outfile = join(folder, 'bridge.mjs');
  await build({
    entryPoints: [join(repoRoot, 'bridge/src/cli/airflow-watcher-api.ts')],
    outfile,
    bundle: true,
    platform: 'node',
    format: 'esm',
    external: ['better-sqlite3', 'knex', 'pg', 'mysql2', 'hot-shots', 'nodemailer', 'pino'],
    banner: {
      js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
    },
    plugins: [
      {
        name: 'files find their neighbours where they were written',
        setup: (bundler) =>
          bundler.onLoad({ filter: /bridge\/src\/.*\.ts$/ }, async ({ path }) => ({
            contents: (await readFile(path, 'utf8')).replaceAll(
              'import.meta.url',
              JSON.stringify(pathToFileURL(path).href),
            ),
            loader: 'ts',
          })),
      },
    ],
  });
  return outfile;
}

it(`loses no alert over ${KILLS} SIGKILLs, and repeats only what was in flight, under the same id`, {
  timeout: 30 * MINUTE,
}, async () => {
  await mkdir(cacheDir, { recursive: true });
  const folder = await mkdtemp(join(cacheDir, 'killed-bridge-'));
  const [db, receiver, bundle] = await Promise.all([
    createAirflowDb({ dialect: 'sqlite' }),
    startReceiver(),
    bundleBridge(folder),
  ]);
  let bridge: ChildProcess | undefined;
  closeWithFile(async () => {
    bridge?.kill('SIGKILL');
    await Promise.all([receiver.close(), rm(folder, { recursive: true, force: true, maxRetries: 5 })]);
  });

  const dagIds = Array.from({ length: KILLS }, (_, index) => `victim_${index}`);
  for (const dagId of dagIds) await db.cloneDag('weather_backfill', dagId);
  await db.setHeartbeat('scheduler', Date.now() + HOUR);
  const channels = CHANNELS.map((id) => ({
    id,
    channelType: 'WEBHOOK',
    defaultAlerts: true,
    config: { url: `${receiver.url}/${id}` },
  }));
  await writeFile(join(folder, 'watcher.yaml'), JSON.stringify({ channels }));
  const storeFile = join(folder, 'watcher.db');
  const env = {
    AIRFLOW_HOME: folder,
    AIRFLOW_WATCHER_DB_URI: db.url,
    AIRFLOW_WATCHER_STORE_URI: `sqlite:///${storeFile}`,
    AIRFLOW_WATCHER_API_HOST: '127.0.0.1',
    AIRFLOW_WATCHER_API_PORT: String(await freePort()),
    AIRFLOW_WATCHER_SYNC_INTERVAL_SECONDS: '0.05',
    AIRFLOW_WATCHER_ALERT_GROUP_SECONDS: '0',
    AIRFLOW_WATCHER_ALERT_MAX_PER_MINUTE: '1000',
    AIRFLOW_WATCHER_ALERT_TEMPLATE: 'none',
    AIRFLOW_WATCHER_MISSED_RUN_GRACE_MINUTES: '100000',
    AIRFLOW_WATCHER_LOG_LEVEL: 'ERROR',
  };
  const start = () => spawn(process.execPath, [bundle], { cwd: folder, env, stdio: 'inherit' });
  function inStore(sql: string) {
    const store = new Database(storeFile);
    const rows = store.prepare(sql).pluck().all();
    store.close();
    return rows;
  }

  // Of every seven requests one gets 429, one 500, and one is taken but never answered.
  const taken: { id: string; path: string; dagIds: string[] }[] = [];
  const faults = { 429: 0, 500: 0, hang: 0 };
  let life = 0;
  receiver.interfere = ({ path, headers, body }, response) => {
    const fault =
      life < KILLS
        ? ([undefined, 429, undefined, 500, undefined, 'hang'] as const)[receiver.attempts.length % 7]
        : undefined;
    if (fault) faults[fault]++;
    if (fault === 429 || fault === 500) return response.writeHead(fault, { 'retry-after': '0.2' }).end();
    const failed = body.type === 'alert.trigger' ? body.data.alerts.filter(({ kind }) => kind === 'run_failed') : [];
    taken.push({ id: String(headers['webhook-id']), path, dagIds: failed.map(({ dagId }) => dagId) });
    return fault === 'hang' || response.end();
  };

  const inFlight = new Map<string, number>();
  for (const dagId of dagIds) {
    const now = Date.now();
    await db.addRun({ dagId, state: 'failed', endAt: now, tasks: [{ taskId: 'prepare', state: 'failed' }] });
    const before = receiver.attempts.length;
    bridge = start();
    const exited = once(bridge, 'exit');
    await expect.poll(() => receiver.attempts.length > before || bridge?.exitCode !== null, PATIENCE).toBe(true);
    // From the first send to well into the polls that follow it.
    await new Promise((resolve) => setTimeout(resolve, (life * 37) % 250));
    bridge.kill('SIGKILL');
    expect(await exited).toEqual([null, 'SIGKILL']);
    for (const id of inStore('select id from deliveries where claimed_by is not null'))
      inFlight.set(id, (inFlight.get(id) ?? 0) + 1);
    life++;
  }

  bridge = start();
  const told = () => new Set(taken.flatMap(({ path, dagIds }) => dagIds.map((dagId) => `${path} ${dagId}`))).size;
  await expect.poll(told, PATIENCE).toBe(KILLS * CHANNELS.length);
  await expect
    .poll(() => inStore("select id from deliveries where state <> 'sent'"), { ...PATIENCE, interval: 200 })
    .toEqual([]);

  const byId = groupBy(taken, ({ id }) => id);
  const tellings = [...byId.values()].flatMap(([{ path, dagIds }]) => dagIds.map((dagId) => `${path} ${dagId}`));
  expect(tellings).toHaveLength(KILLS * CHANNELS.length);
  const repeated = [...byId].filter(([, sends]) => sends.length > 1);
  expect(repeated.filter(([id, sends]) => sends.length - 1 > (inFlight.get(id) ?? 0))).toEqual([]);
  expect(Math.min(repeated.length, ...Object.values(faults))).toBeGreaterThan(0);
});
