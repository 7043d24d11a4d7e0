import { once } from 'node:events';
import { readdirSync, statSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startChurn } from './churn.ts';
import { AIRFLOW_LOGIN, KEYS, startAirflowApi, startOriginal, startWatcher, storeDir } from './contenders.ts';
import { addTeamUsers, countRowsRead, type Dataset, describeDataset } from './dataset.ts';
import { measureOutage, measureVisibility } from './failures.ts';
import { measurePages } from './pages.ts';
import { emptyCache, measureThroughput, type Timing, timeRoutes } from './requests.ts';
import { LINEAGE_ROUTES, LONG_WINDOWS, OWN_ROUTES, ROUTES } from './routes.ts';
import { type ServerProcess, waitUntilSettled } from './server-process.ts';
import { measureFirstStart, measureRowsPerMinute, waitUntilCostsAreAddedUp, whileViewing } from './sync-measures.ts';
import { measureLineageIngest, writeSettingsFile } from './warehouse.ts';

const VIEWERS = 100;
const ROW_COUNT_SECONDS = 60;
/** An idle connection reports its counters to PostgreSQL's statistics up to this much later. */
const STATISTICS_DELAY_MS = 11_000;

const say = (step: string): void => console.error(`  ${Math.round(process.uptime())} s: ${step}`);

async function using<T>(starting: Promise<ServerProcess>, work: (server: ServerProcess) => Promise<T>): Promise<T> {
  const server = await starting;
  try {
    return await work(server);
  } finally {
    await server.stop();
  }
}

/** Runs `work` while the database keeps changing, with a receiver for Watcher's alerts. */
async function whileAlive<T>(dataset: Dataset, work: (slackUrl: string) => Promise<T>): Promise<T> {
  await rm(storeDir, { recursive: true, force: true });
  await writeSettingsFile(dataset);
  const slack = createServer((request, response) => request.resume().on('end', () => response.end('ok')));
  await once(slack.listen(0, '127.0.0.1'), 'listening');
  const stopChurn = await startChurn(dataset.sql);
  try {
    return await work(`http://127.0.0.1:${(slack.address() as AddressInfo).port}/services/benchmark`);
  } finally {
    await stopChurn();
    slack.close();
  }
}

function measureUncached(dataset: Dataset, slackUrl: string) {
  const startedAt = performance.now();
  return using(startWatcher(dataset, slackUrl, { AIRFLOW_WATCHER_CACHE_TTL: '0' }), async (server) => {
    const { url, peakBytes, cpuSeconds } = server;
    say('Watcher: first import');
    const firstStart = await measureFirstStart(url, startedAt);
    const importCpuSeconds = cpuSeconds();
    await waitUntilCostsAreAddedUp(url);
    await waitUntilSettled(server);
    say('Watcher: lineage events');
    const cpuBefore = cpuSeconds();
    const lineageSeconds = await measureLineageIngest(dataset, url);
    const lineageCpuSeconds = cpuSeconds() - cpuBefore;
    say('Watcher: routes with the cache off');
    return {
      firstStart,
      importCpuSeconds,
      lineageSeconds,
      lineageCpuSeconds,
      admin: await timeRoutes(url, ROUTES, { headers: KEYS.admin, rounds: 40 }),
      team: await timeRoutes(url, ROUTES, { headers: KEYS.team, rounds: 40 }),
      longWindows: await timeRoutes(url, LONG_WINDOWS, { headers: KEYS.admin, rounds: 3 }),
      own: await timeRoutes(url, OWN_ROUTES, { headers: KEYS.admin, rounds: 5 }),
      lineage: await timeRoutes(url, LINEAGE_ROUTES, { headers: KEYS.admin, rounds: 5 }),
      peakBytes: peakBytes(),
    };
  });
}

async function measureSteadyState(dataset: Dataset, slackUrl: string, userIds: number[]) {
  return using(startWatcher(dataset, slackUrl), async (server) => {
    const { url, peakBytes, cpuSeconds } = server;
    await waitUntilSettled(server);
    say('Watcher: repeated requests');
    const perSecond = {
      admin: await measureThroughput(url, KEYS.admin),
      team: await measureThroughput(url, KEYS.team),
    };
    say('Watcher: rows read, alone and with viewers');
    const cpuBefore = cpuSeconds();
    const rowsAlone = await measureRowsPerMinute(dataset, ROW_COUNT_SECONDS);
    const cpuShare = (cpuSeconds() - cpuBefore) / ROW_COUNT_SECONDS;
    const rowsViewed = await whileViewing(url, userIds, async () => {
      // Each viewer's first request reads their permissions apart.
      await sleep(2 * STATISTICS_DELAY_MS);
      return measureRowsPerMinute(dataset, ROW_COUNT_SECONDS);
    });
    say('Watcher: pages, and the delay until a change shows');
    const pages = await measurePages(url);
    const visibility = await measureVisibility(dataset, url);
    const usual = { perSecond, rowsAlone, rowsViewed, cpuShare, pages, visibility, peakBytes: peakBytes() };
    say('Watcher: every DAG fails');
    return { ...usual, outage: await measureOutage(dataset, server) };
  });
}

function measureOriginal(dataset: Dataset) {
  say('The Python original');
  return using(startOriginal(dataset), async ({ url, peakBytes }) => {
    const uncached = (paths: string[], headers: Record<string, string>, rounds: number): Promise<Timing[]> =>
      timeRoutes(url, paths, { headers, rounds, beforeEach: () => emptyCache(url) });
    const [rowsBefore, startedAt] = [await countRowsRead(dataset), performance.now()];
    const rounds = 3;
    const admin = await uncached(ROUTES, KEYS.admin, rounds);
    await sleep(STATISTICS_DELAY_MS);
    return {
      admin,
      rowsPerPass: ((await countRowsRead(dataset)) - rowsBefore) / rounds,
      minutesPerPass: (performance.now() - startedAt) / 60_000 / rounds,
      team: await uncached(ROUTES, KEYS.team, 1),
      perSecond: { admin: await measureThroughput(url, KEYS.admin), team: await measureThroughput(url, KEYS.team) },
      peakBytes: peakBytes(),
      longWindows: await uncached(LONG_WINDOWS, KEYS.admin, 1),
    };
  });
}

/** The one question that all three can answer: the last day's failed runs, latest first. */
function measureAirflowApi(dataset: Dataset): Promise<Timing[]> {
  say("Airflow's own API");
  const since = new Date(Date.now() - 86_400_000).toISOString();
  const path = `/dags/~/dagRuns?state=failed&end_date_gte=${since}&order_by=-end_date&limit=50`;
  return using(startAirflowApi(dataset), ({ url }) => timeRoutes(url, [path], { headers: AIRFLOW_LOGIN, rounds: 5 }));
}

export function measureSize(dataset: Dataset, { withOthers }: { withOthers: boolean }) {
  return whileAlive(dataset, async (slackUrl) => {
    const data = await describeDataset(dataset);
    const uncached = await measureUncached(dataset, slackUrl);
    const storeBytes = readdirSync(storeDir).reduce((sum, file) => sum + statSync(join(storeDir, file)).size, 0);
    say('The generated scheduler alone');
    await sleep(STATISTICS_DELAY_MS);
    const schedulerRows = await measureRowsPerMinute(dataset, ROW_COUNT_SECONDS / 2);
    const userIds = await addTeamUsers(dataset, VIEWERS);
    const original = withOthers ? await measureOriginal(dataset) : undefined;
    const airflow = withOthers ? await measureAirflowApi(dataset) : undefined;
    // Last, because the failures that it causes would slow the others down.
    const steady = await measureSteadyState(dataset, slackUrl, userIds);
    return { data, uncached, storeBytes, schedulerRows, steady, original, airflow };
  });
}

export type SizeResult = Awaited<ReturnType<typeof measureSize>>;

/** Rows that the sync reads in a minute, without the generated scheduler's. */
export function measureSyncRows(dataset: Dataset): Promise<number> {
  return whileAlive(dataset, async (slackUrl) => {
    await sleep(STATISTICS_DELAY_MS);
    const schedulerRows = await measureRowsPerMinute(dataset, ROW_COUNT_SECONDS / 2);
    return using(startWatcher(dataset, slackUrl), async (server) => {
      await measureFirstStart(server.url, performance.now());
      await waitUntilCostsAreAddedUp(server.url);
      await waitUntilSettled(server);
      await sleep(STATISTICS_DELAY_MS);
      return (await measureRowsPerMinute(dataset, ROW_COUNT_SECONDS)) - schedulerRows;
    });
  });
}
