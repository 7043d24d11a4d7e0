// What only Watcher has: a first import, and a steady load on the database.
import { setTimeout as sleep } from 'node:timers/promises';
import { quantile } from 'd3-array';
import { identityHeader, KEYS } from './contenders.ts';
import { countRowsRead, type Dataset, teamName } from './dataset.ts';
import { getData, timeRequest } from './requests.ts';
import { waitUntil } from './server-process.ts';

const DAY_MS = 86_400_000;
const IMPORT_TIMEOUT_MS = 1_800_000;
const PAGE_REFRESH_MS = 5000;
const DASHBOARD = ['/overview', '/failures?limit=10', '/sla/misses?limit=10', '/failures/trend', '/sync/status'];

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
  const scraper = repeat(0, 15_000, () =>
    Promise.all(['/metrics', '/admin/metrics/'].map((path) => timeRequest(base + path, KEYS.admin))),
  );
  const [result] = await Promise.all([work().finally(() => (isOpen = false)), scraper, ...viewers]);
  return result;
}
