// How soon failures show, from one run to a run of every DAG.
import { setTimeout as sleep } from 'node:timers/promises';
import { quantile } from 'd3-array';
import { type Dataset, TEAM_KINDS } from './dataset.ts';
import { getData } from './requests.ts';
import { type ServerProcess, waitUntil } from './server-process.ts';

const TIMEOUT_MS = 300_000;

/** Starts a run of that many DAGs, and answers the runs' id. */
async function startRuns({ sql, teams }: Dataset, count: number): Promise<string> {
  const runId = `probe_${crypto.randomUUID()}`;
  await sql.query(
    `with created as (
      insert into dag_run (dag_id, run_id, run_type, state, queued_at, start_date, execution_date, external_trigger)
      select 'team' || to_char(n % $3, 'FM0000') || '_' || ($4::text[])[n / $3 + 1], $1, 'manual', 'running', now(), now(), now(), true
      from generate_series(0, $2 - 1) n returning dag_id, run_id
    )
    insert into task_instance (dag_id, run_id, task_id, state, start_date, try_number, max_tries, pool, pool_slots)
    select dag_id, run_id, 'step_01', 'running', now(), 1, 0, 'default_pool', 1 from created`,
    [runId, count, teams, TEAM_KINDS.toReversed()],
  );
  return runId;
}

/** Fails the runs in one transaction, and answers the seconds until the API lists them all. */
async function failRuns({ sql }: Dataset, base: string, runId: string, count: number): Promise<number> {
  await sql.query(
    `with tasks as (update task_instance set state = 'failed', end_date = now() where state = 'running' and run_id = $1)
    update dag_run set state = 'failed', end_date = now() where state = 'running' and run_id = $1`,
    [runId],
  );
  const failedAt = performance.now();
  const isListed = async (): Promise<boolean> =>
    (await getData<{ total_count: number }>(base, `/failures/?hours=1&limit=1&search=${runId}`)).total_count === count;
  await waitUntil('the failures are listed', isListed, TIMEOUT_MS);
  return (performance.now() - failedAt) / 1000;
}

async function timeFailures(dataset: Dataset, base: string, count: number): Promise<number> {
  const runId = await startRuns(dataset, count);
  // Watcher sees them start, and they fail at any point between two of its polls.
  await sleep(2500 + Math.random() * 2000);
  return failRuns(dataset, base, runId, count);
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

/** A run of every DAG fails at once. The CPU time covers the first minute: sync, diagnosis, alerts and messages. */
export async function measureOutage(dataset: Dataset, server: ServerProcess) {
  const count = dataset.teams * TEAM_KINDS.length;
  const runId = await startRuns(dataset, count);
  await sleep(20_000);
  const cpuBefore = server.cpuSeconds();
  const [listedSeconds] = await Promise.all([failRuns(dataset, server.url, runId, count), sleep(60_000)]);
  const cpuSeconds = server.cpuSeconds() - cpuBefore;
  const { active: alerts } = await getData<{ active: number }>(server.url, '/monitor/alerts/summary');
  return { listedSeconds, cpuSeconds, alerts, peakBytes: server.peakBytes() };
}
