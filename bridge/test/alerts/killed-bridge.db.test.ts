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

/** Loading the code is most of a start, so each process does that ahead of its turn and then waits for a word. */
const STANDBYS = 2;
const ENTRY = `
  import './start-bridge.ts';
  import { runBridge } from './run-bridge.ts';
  process.stdin.once('data', () => runBridge('api')).once('end', () => process.exit(1));
`;

async function bundleBridge(folder: string): Promise<string> {
  const outfile = join(folder, 'bridge.mjs');
  await build({
    stdin: { contents: ENTRY, resolveDir: join(repoRoot, 'bridge/src/cli') },
    minify: true,
    keepNames: true,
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
  const processes: ChildProcess[] = [];
  closeWithFile(async () => {
    for (const child of processes) child.kill('SIGKILL');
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
    AIRFLOW_WATCHER_SYNC_INTERVAL_SECONDS: '0.1',
    AIRFLOW_WATCHER_ALERT_GROUP_SECONDS: '0',
    AIRFLOW_WATCHER_ALERT_MAX_PER_MINUTE: '1000',
    AIRFLOW_WATCHER_ALERT_TEMPLATE: 'none',
    AIRFLOW_WATCHER_MISSED_RUN_GRACE_MINUTES: '100000',
    AIRFLOW_WATCHER_LOG_LEVEL: 'ERROR',
  };
  function start(): ChildProcess {
    while (processes.length <= Math.min(life + STANDBYS, KILLS))
      processes.push(spawn(process.execPath, [bundle], { cwd: folder, env, stdio: ['pipe', 'inherit', 'inherit'] }));
    processes[life].stdin.write('go');
    return processes[life];
  }
  function inStore(sql: string) {
    const store = new Database(storeFile);
    const rows = store.prepare(sql).pluck().all();
    store.close();
    return rows;
  }

  // Of every seven requests one gets 429, one 500, and one is taken but never answered.
  const taken: { id: string; path: string; dagIds: string[] }[] = [];
  const faults = { 429: 0, 500: 0, hang: 0 };
  const hung = new Set();
  let life = 0;
  receiver.interfere = (request, response) => {
    const { path, headers, body } = request;
    const fault =
      life < KILLS
        ? ([undefined, 429, undefined, 500, undefined, 'hang'] as const)[receiver.attempts.length % 7]
        : undefined;
    if (fault) faults[fault]++;
    if (fault === 'hang') hung.add(request);
    if (fault === 429 || fault === 500) return response.writeHead(fault, { 'retry-after': '0.2' }).end();
    const failed = body.type === 'alert.trigger' ? body.data.alerts.filter(({ kind }) => kind === 'run_failed') : [];
    taken.push({ id: String(headers['webhook-id']), path, dagIds: failed.map(({ dagId }) => dagId) });
    return fault === 'hang' || response.end();
  };

  const hasEveryChannelHung = (since: number) =>
    new Set(
      receiver.attempts
        .slice(since)
        .filter((one) => hung.has(one))
        .map(({ path }) => path),
    ).size === CHANNELS.length;

  const inFlight = new Map<string, number>();
  for (const dagId of dagIds) {
    const now = Date.now();
    await db.addRun({ dagId, state: 'failed', endAt: now, tasks: [{ taskId: 'prepare', state: 'failed' }] });
    const before = receiver.attempts.length;
    const bridge = start();
    const exited = once(bridge, 'exit');
    // Most lives end around their own alert's first send; every third ends on the first send of any, such as an old one.
    const isAwaited = ({ raw }) => life % 3 === 2 || raw.includes(`"${dagId}"`);
    const isTime = () => receiver.attempts.slice(before).some(isAwaited) || hasEveryChannelHung(before);
    await expect.poll(() => isTime() || bridge.exitCode !== null, PATIENCE).toBe(true);
    await new Promise((resolve) => setTimeout(resolve, (life * 37) % 250));
    bridge.kill('SIGKILL');
    expect(await exited).toEqual([null, 'SIGKILL']);
    for (const id of inStore('select id from deliveries where claimed_by is not null'))
      inFlight.set(id, (inFlight.get(id) ?? 0) + 1);
    life++;
  }

  start();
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
  console.log(`${byId.size} messages, ${repeated.length} repeated; faults: ${JSON.stringify(faults)}`);
  expect(Math.min(repeated.length, ...Object.values(faults))).toBeGreaterThan(0);
});
