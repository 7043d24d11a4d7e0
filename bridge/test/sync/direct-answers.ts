// Each answer twice over, in one shape: from the bridge, and from plain SQL on Airflow's tables.
import type { Knex } from 'knex';
import { formatInstant, HOUR, type Instant, MINUTE } from '../../src/support/time.ts';
import { columns, sorted } from '../routes/route-suite.ts';
import { type AirflowDb, type ApiClient, at, type Json } from '../support/index.ts';

const instantOf = (stored: string) => at(`${stored.replace(' ', 'T').replace(/\+00$/, '')}Z`);
const textOf = (stored: string | null) => stored && formatInstant(instantOf(stored));
const table = (rows: Json[], ...fields: string[]) => sorted(columns(rows, ...fields));
const TASK_KEY = ['dag_id', 'run_id', 'task_id'];

export async function bridgeAnswers(api: ApiClient, hours: number) {
  const get = async (path: string, query = {}) => (await api.get(path, { hours, limit: 500, ...query })).data;
  const [{ failures }, stats, patterns, lag, queue, health] = await Promise.all(
    ['/failures', '/failures/stats', '/tasks/failure-patterns', '/scheduling/lag', '/scheduling/queue', '/health'].map(
      (path) => get(path),
    ),
  );
  const [pool] = (await get('/scheduling/pools')).pools;
  const { healthy_count, unhealthy_count, running_count, unknown_count } = health.dag_health;
  return {
    failures: table(failures, 'dag_id', 'run_id', 'start_date', 'end_date'),
    tasksOfFailures: table(
      failures.flatMap((run: Json) => run.failed_tasks),
      ...TASK_KEY,
      'try_number',
      'end_date',
    ),
    runCounts: [stats.total_runs, stats.failed_runs, stats.success_runs],
    mostFailing: table(stats.most_failing_dags, 'dag_id', 'failure_count'),
    taskCounts: [patterns.total_task_runs, patterns.total_failures, stats.total_task_failures],
    failingTasks: table(patterns.top_failing_tasks, 'dag_id', 'task_id', 'failure_count'),
    flakyTasks: table(patterns.flaky_tasks, 'dag_id', 'task_id', 'retry_success_count'),
    retries: table((await get('/tasks/retries', { min_retries: 1 })).tasks, ...TASK_KEY, 'try_number', 'state'),
    upstreamFailures: table((await get('/dependencies/upstream-failures')).upstream_failures, ...TASK_KEY, 'timestamp'),
    correlations: table((await get('/dependencies/correlations')).correlations, 'dag_1', 'dag_2', 'co_failure_count'),
    misses: table((await get('/sla/misses')).sla_misses, 'dag_id', 'timestamp'),
    lag: [lag.total_runs, table(lag.delayed_dags ?? [], 'run_id', 'scheduled_time', 'actual_start')],
    longRunning: table((await get('/tasks/long-running', { threshold_minutes: 5 })).tasks, ...TASK_KEY),
    zombies: table((await get('/tasks/zombies', { threshold_minutes: 1 })).zombies, ...TASK_KEY, 'dag_run_state'),
    waiting: [table(queue.queued_tasks, ...TASK_KEY), table(queue.scheduled_tasks, ...TASK_KEY)],
    slots: [pool.running, pool.queued],
    concurrent: table((await get('/scheduling/concurrent')).concurrent_dags, 'dag_id', 'running_count'),
    summary: [health.summary.currently_running, health.summary.recent_failures_24h],
    latestRuns: [healthy_count, unhealthy_count, running_count, unknown_count],
    lastRuns: table((await get('/dags')).dags, 'dag_id', 'last_run', 'last_success'),
  };
}

export async function sqlAnswers({ knex, tables, isAirflow3 }: AirflowDb, now: Instant, hours: number) {
  const before = (ms: number) => tables.time(now - ms) as string;
  const since = before(hours * HOUR);
  const [logicalDate, dueDate] = isAirflow3 ? ['logical_date', 'run_after'] : ['execution_date', 'data_interval_end'];
  const runs = (state?: string) => knex('dag_run as r').where(state ? { 'r.state': state } : {});
  const tasks = (state?: string) => knex('task_instance as t').where(state ? { 't.state': state } : {});
  const endedRuns = (state?: string) => runs(state).where('r.end_date', '>=', since);
  const endedTasks = (state?: string) => tasks(state).where('t.end_date', '>=', since);
  const ofRun = { 'r.dag_id': 't.dag_id', 'r.run_id': 't.run_id' };
  const taskKey = TASK_KEY.map((column) => `t.${column}`);

  const count = async (query: Knex.QueryBuilder) => (await query.count({ total: '*' }).first()).total;
  const isTime = (value: unknown): value is string => typeof value === 'string' && /^\d{4}-\d\d-\d\d /.test(value);
  const rows = async (query: Knex.QueryBuilder) =>
    sorted(
      (await query).map((row: Json) => Object.values(row).map((value) => (isTime(value) ? textOf(value) : value))),
    );
  const tally = (query: Knex.QueryBuilder, ...by: string[]) => rows(query.select(by).count({ total: '*' }).groupBy(by));

  const failedBefore = endedTasks('failed').select('dag_id', 'task_id');
  const startedRuns = await runs()
    .where('run_type', 'scheduled')
    .where('start_date', '>=', since)
    .select('run_id', { due: dueDate }, 'start_date');
  const delayed = startedRuns.filter((run) => instantOf(run.start_date) - instantOf(run.due) > 10 * MINUTE);
  const misses = isAirflow3
    ? knex('deadline')
        .join('dag_run as r', 'r.id', 'dagrun_id')
        .where('deadline_time', '>=', since)
        .select('r.dag_id', 'deadline_time')
    : knex('sla_miss').where('timestamp', '>=', since).select('dag_id', 'timestamp');
  const heartbeat = isAirflow3 ? 't.last_heartbeat_at' : '(select latest_heartbeat from job where job.id = t.job_id)';
  const latest = (state: string) =>
    count(runs(state).whereRaw(`${logicalDate} = (select max(${logicalDate}) from dag_run where dag_id = r.dag_id)`));
  const lastOf = (column: string, condition: string) =>
    knex.raw(`(select max(${column}) from dag_run where dag_id = dag.dag_id and ${condition}) as ${column}`);

  return {
    failures: await rows(endedRuns('failed').select('dag_id', 'run_id', 'start_date', 'end_date')),
    tasksOfFailures: await rows(
      endedRuns('failed')
        .join('task_instance as t', ofRun)
        .where('t.state', 'failed')
        .select(...taskKey, 'try_number', 't.end_date'),
    ),
    runCounts: [await count(endedRuns()), await count(endedRuns('failed')), await count(endedRuns('success'))],
    mostFailing: await tally(endedRuns('failed'), 'dag_id'),
    taskCounts: [await count(endedTasks()), await count(endedTasks('failed')), await count(endedTasks('failed'))],
    failingTasks: await tally(endedTasks('failed'), 'dag_id', 'task_id'),
    flakyTasks: await tally(
      endedTasks('success').where('try_number', '>', 1).whereIn(['dag_id', 'task_id'], failedBefore),
      'dag_id',
      'task_id',
    ),
    retries: await rows(
      endedTasks()
        .where('try_number', '>', 1)
        .select(...taskKey, 'try_number', knex.raw("coalesce(state, 'none') as state")),
    ),
    upstreamFailures: await rows(endedTasks('upstream_failed').select(...taskKey, 'end_date')),
    correlations: pairUp(await endedRuns('failed').select('dag_id', 'end_date')),
    misses: await rows(misses),
    lag: [startedRuns.length, sorted(delayed.map((run) => [run.run_id, textOf(run.due), textOf(run.start_date)]))],
    longRunning: await rows(
      tasks('running')
        .where('start_date', '<=', before(5 * MINUTE))
        .select(taskKey),
    ),
    zombies: await rows(
      tasks('running')
        .join('dag_run as r', ofRun)
        .where('t.start_date', '<=', before(MINUTE))
        .whereRaw(`(r.state <> 'running' or ${heartbeat} < ?)`, [before(5 * MINUTE)])
        .select(...taskKey, 'r.state'),
    ),
    waiting: [await rows(tasks('queued').select(taskKey)), await rows(tasks('scheduled').select(taskKey))],
    slots: [await count(tasks('running')), await count(tasks('queued'))],
    concurrent: await tally(runs('running').havingRaw('count(*) > 1'), 'dag_id'),
    summary: [await count(runs('running')), await count(runs('failed').where('end_date', '>=', before(24 * HOUR)))],
    latestRuns: [await latest('success'), await latest('failed'), await latest('running'), await latest('queued')],
    lastRuns: await rows(
      knex('dag').select('dag_id', lastOf('start_date', 'true'), lastOf('end_date', "state = 'success'")),
    ),
  };
}

function pairUp(failures: { dag_id: string; end_date: string }[]) {
  const counts = new Map<string, number>();
  for (const first of failures) {
    for (const second of failures) {
      const isClose = Math.abs(instantOf(first.end_date) - instantOf(second.end_date)) <= 10 * MINUTE;
      const pair = `${first.dag_id} ${second.dag_id}`;
      if (isClose && first.dag_id < second.dag_id) counts.set(pair, (counts.get(pair) ?? 0) + 1);
    }
  }
  return sorted([...counts].map(([pair, total]) => [...pair.split(' '), total]));
}
