import { type ActiveTask, taskKeyOf } from '../../airflow/model.ts';
import type { Scope } from '../../auth/scope.ts';
import { compareText, groupBy } from '../../support/collections.ts';
import { percent, round } from '../../support/numbers.ts';
import { formatInstant, type Instant, MINUTE } from '../../support/time.ts';
import type { Snapshot } from '../../sync/snapshot.ts';
import { type ListQuery, pageOf } from '../common/lists.ts';
import { describeTaskKey } from '../tasks/running-tasks.rules.ts';
import type { ConcurrentDag, PoolUsage, Queue, QueuedTask } from './scheduling.schemas.ts';

export const QUEUE_PAGE_SIZE = 30;

const byKey = (a: ActiveTask, b: ActiveTask): number => compareText(taskKeyOf(a), taskKeyOf(b));

const describeScheduled = (tasks: ActiveTask[]): Queue['scheduled_tasks'] =>
  tasks.sort(byKey).map((task) => ({ ...describeTaskKey(task), pool: task.pool }));

export const findScheduledTasks = (snapshot: Snapshot, scope: Scope): Queue['scheduled_tasks'] =>
  describeScheduled(scope.filter(snapshot.activeTasks.values()).filter((task) => task.state === 'scheduled'));

export function getQueue(snapshot: Snapshot, scope: Scope, now: Instant, query: ListQuery<keyof QueuedTask>): Queue {
  const byState = groupBy(scope.filter(snapshot.activeTasks.values()), (task) => task.state);
  const waitingSince = (task: ActiveTask): number => task.queuedAt ?? Number.MAX_VALUE;
  const queued = (byState.get('queued') ?? [])
    .sort((a, b) => waitingSince(a) - waitingSince(b) || byKey(a, b))
    .map((task) => ({
      ...describeTaskKey(task),
      queued_at: formatInstant(task.queuedAt),
      wait_minutes: task.queuedAt === null ? null : round((now - task.queuedAt) / MINUTE),
      pool: task.pool,
      priority_weight: task.priorityWeight,
    }));
  const scheduled = describeScheduled(byState.get('scheduled') ?? []);
  const page = pageOf(queued, query, ['dag_id', 'task_id', 'pool']);
  return {
    queued_count: queued.length,
    scheduled_count: scheduled.length,
    total_waiting: queued.length + scheduled.length,
    queued_tasks: page.rows,
    total_count: page.total,
    scheduled_tasks: pageOf(scheduled, { ...query, sort: undefined }, ['dag_id', 'task_id', 'pool']).rows,
    longest_wait_minutes: queued[0]?.wait_minutes ?? 0,
    timestamp: formatInstant(now),
  };
}

/** Pools are shared by all teams, so this alone takes no scope. */
export function getPoolUsage(snapshot: Snapshot): PoolUsage[] {
  const tasksByPool = groupBy(snapshot.activeTasks.values(), (task) => task.pool);
  return [...snapshot.pools.values()]
    .map(({ name, slots, description }) => {
      const slotsIn = (state: string): number =>
        (tasksByPool.get(name) ?? []).reduce((sum, task) => sum + (task.state === state ? task.poolSlots : 0), 0);
      const [running, queued] = [slotsIn('running'), slotsIn('queued')];
      const available = slots === -1 ? -1 : Math.max(0, slots - running - queued);
      return {
        pool_name: name,
        slots,
        running,
        queued,
        available,
        utilization_percent: percent(running, slots),
        is_saturated: available === 0,
        description,
      };
    })
    .sort((a, b) => b.utilization_percent - a.utilization_percent || compareText(a.pool_name, b.pool_name));
}

export function findConcurrentDags(snapshot: Snapshot, scope: Scope): ConcurrentDag[] {
  const running = scope
    .filter([...snapshot.unfinishedRuns.values()].map(({ run }) => run))
    .filter((run) => run.state === 'running');
  return [...groupBy(running, (run) => run.dagId)]
    .filter(([, runs]) => runs.length > 1)
    .map(([dagId, runs]) => ({
      dag_id: dagId,
      running_count: runs.length,
      runs: runs
        .sort((a, b) => b.logicalAt - a.logicalAt || compareText(a.runId, b.runId))
        .map((run) => ({
          run_id: run.runId,
          execution_date: formatInstant(run.logicalAt),
          start_date: formatInstant(run.startAt),
        })),
    }))
    .sort((a, b) => b.running_count - a.running_count || compareText(a.dag_id, b.dag_id));
}
