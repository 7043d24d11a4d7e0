// What only Watcher has: a first import, a steady load on the database, and a delay until a change shows.
import { setTimeout as sleep } from 'node:timers/promises';
import { quantile } from 'd3-array';
import { identityHeader, KEYS } from './contenders.ts';
import { countRowsRead, type Dataset, teamName } from './dataset.ts';
import { timeRequest } from './requests.ts';
import { waitUntil } from './server-process.ts';

const DAY_MS = 86_400_000;
const IMPORT_TIMEOUT_MS = 1_800_000;
const PAGE_REFRESH_MS = 5000;
const DASHBOARD = ['/overview', '/failures?limit=10', '/sla/misses?limit=10', '/failures/trend', '/sync/status'];

async function getData<T>(base: string, path: string): Promise<T> {
  const response = await fetch(`${base}/api/v1${path}`, { headers: KEYS.admin });
  return ((await response.json()) as { data: T }).data;
}

export interface FirstStart {
  lastDaySeconds: number;
  allHistorySeconds: number;
  requestP95Ms: number;
}

export async function measureFirstStart(base: string, startedAt: number): Promise<FirstStart> {
  const seconds = (): number => (performance.now() - startedAt) / 1000;
  const answerTimes: number[] = [];
  let lastDaySeconds: number | undefined;
  const isImported = async (): Promise<boolean> => {
    const status = await getData<{ importing: boolean; history_complete_since: string | null }>(base, '/sync/status');
    const since = status.history_complete_since;
    if (since === null || Date.parse(since) <= Date.now() - DAY_MS) lastDaySeconds ??= seconds();
    if (lastDaySeconds) answerTimes.push((await timeRequest(`${base}/api/v1/failures/stats`, KEYS.admin)).ms);
    return !status.importing;
  };
  await waitUntil('the history is imported', isImported, IMPORT_TIMEOUT_MS, 500);
  return {
    lastDaySeconds: lastDaySeconds ?? seconds(),
    allHistorySeconds: seconds(),
    requestP95Ms: quantile(answerTimes, 0.95) ?? Number.NaN,
  };
}

/** That follows the first import, and reads from Airflow's database once. */
export function waitUntilCostsAreAddedUp(base: string): Promise<void> {
  const isReady = async (): Promise<boolean> =>
    (await getData<{ estimates: string }>(base, '/costs')).estimates === 'ready';
  return waitUntil('the costs are added up', isReady, IMPORT_TIMEOUT_MS, 2000);
}

/** By everything that is connected, the generated scheduler included. */
export async function measureRowsPerMinute(dataset: Dataset, seconds: number): Promise<number> {
  const before = await countRowsRead(dataset);
  await sleep(seconds * 1000);
  return (((await countRowsRead(dataset)) - before) / seconds) * 60;
}

/** Each user keeps the dashboard open, and Prometheus scrapes, until `work` is done. */
export async function whileViewing<T>(base: string, userIds: number[], work: () => Promise<T>): Promise<T> {
  let isOpen = true;
  const repeat = async (delayMs: number, everyMs: number, view: () => Promise<{ status: number }[]>): Promise<void> => {
    await sleep(delayMs);
    while (isOpen) {
      const [answers] = await Promise.all([view(), sleep(everyMs)]);
      const refused = answers.find(({ status }) => status !== 200);
      if (refused) throw new Error(`A viewer got status ${refused.status}`);
    }
  };
  const viewers = userIds.map((uid, index) =>
    repeat((index / userIds.length) * PAGE_REFRESH_MS, PAGE_REFRESH_MS, async () => {
      const headers = await identityHeader({ sub: teamName(index), uid });
      return Promise.all(DASHBOARD.map((path) => timeRequest(`${base}/api/watcher${path}`, headers)));
    }),
  );
  const scraper = repeat(0, 15_000, async () => [await timeRequest(`${base}/metrics`, KEYS.admin)]);
  const [result] = await Promise.all([work().finally(() => (isOpen = false)), scraper, ...viewers]);
  return result;
}

/** Starts that many runs, lets Watcher see them, fails them in one transaction, and times until the API lists them all. */
async function timeFailures({ sql }: Dataset, base: string, runs: number): Promise<number> {
  const runId = `probe_${crypto.randomUUID()}`;
  await sql.query(
    `with created as (
      insert into dag_run (dag_id, run_id, run_type, state, queued_at, start_date, execution_date, external_trigger)
      select 'team' || to_char(n % 100, 'FM0000') || '_' || (array['notify', 'mart', 'train', 'cleanup', 'export', 'billing', 'report', 'orders', 'sync', 'ingest'])[n / 100 + 1],
        $1, 'manual', 'running', now(), now(), now(), true
      from generate_series(0, $2 - 1) n returning dag_id, run_id
    )
    insert into task_instance (dag_id, run_id, task_id, state, start_date, try_number, max_tries, pool, pool_slots)
    select dag_id, run_id, 'step_01', 'running', now(), 1, 0, 'default_pool', 1 from created`,
    [runId, runs],
  );
  await sleep(2500 + Math.random() * 2000);
  await sql.query(
    `with tasks as (update task_instance set state = 'failed', end_date = now() where state = 'running' and run_id = $1)
    update dag_run set state = 'failed', end_date = now() where state = 'running' and run_id = $1`,
    [runId],
  );
  const failedAt = performance.now();
  const isListed = async (): Promise<boolean> =>
    (await getData<{ total_count: number }>(base, `/failures/?hours=1&limit=1&search=${runId}`)).total_count === runs;
  await waitUntil('the failures are listed', isListed, 120_000);
  return (performance.now() - failedAt) / 1000;
}

export async function measureVisibility(
  dataset: Dataset,
  base: string,
): Promise<{ oneP95Seconds: number; thousandSeconds: number }> {
  const singles = await Promise.all(
    Array.from({ length: 20 }, (_, index) => sleep(index * 700).then(() => timeFailures(dataset, base, 1))),
  );
  return {
    oneP95Seconds: quantile(singles, 0.95) ?? Number.NaN,
    thousandSeconds: await timeFailures(dataset, base, 1000),
  };
}
