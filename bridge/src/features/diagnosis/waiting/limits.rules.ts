// The limits that Airflow's scheduler checks before it queues a task, in its order.
import { type ActiveTask, type Dag, runKeyOf } from '../../../airflow/model.ts';
import type { TaskNode } from '../../../airflow/serialized-dag/dag-structure.ts';
import type { Services } from '../../common/services.ts';
import { plural } from '../wording.ts';
import type { Reason } from './wait.ts';

export type LimitCheck = (task: ActiveTask, dag: Dag, node?: TaskNode) => Reason | undefined;

export function createLimitCheck({ snapshot, sync }: Services): LimitCheck {
  const isPerRun = sync.progress.airflowMajor === 3;
  const slotsTaken = new Map<string, number>();
  const executing = new Map<string, number>();
  const add = (counts: Map<string, number>, key: string, amount = 1) =>
    counts.set(key, (counts.get(key) ?? 0) + amount);
  const countersOf = (task: ActiveTask) => ({
    dag: isPerRun ? `run ${runKeyOf(task)}` : `dag ${task.dagId}`,
    task: `task ${task.taskId} ${task.dagId}`,
    taskInRun: `task-in-run ${task.taskId} ${runKeyOf(task)}`,
  });

  for (const task of snapshot.activeTasks.values()) {
    const isExecuting = task.state === 'running' || task.state === 'queued';
    const holdsSlots = isExecuting || (task.state === 'deferred' && snapshot.pools.get(task.pool)?.includesDeferred);
    if (holdsSlots) add(slotsTaken, task.pool, task.poolSlots);
    if (isExecuting) for (const counter of Object.values(countersOf(task))) add(executing, counter);
  }

  function checkPool({ pool: name, poolSlots }: ActiveTask): Reason | undefined {
    const pool = snapshot.pools.get(name);
    if (!pool) return { reason: 'pool_missing', because: `pool ${name} does not exist`, willNeverRun: true };
    if (pool.slots === -1) return undefined;
    if (poolSlots > pool.slots) {
      const because = `it needs ${plural(poolSlots, 'slot')} and pool ${name} has only ${pool.slots}`;
      return { reason: 'pool_too_small', because, willNeverRun: true };
    }
    const taken = slotsTaken.get(name) ?? 0;
    if (taken + poolSlots <= pool.slots) return undefined;
    return { reason: 'pool_full', because: `pool ${name} is full (${taken} of ${plural(pool.slots, 'slot')} taken)` };
  }

  return (task, dag, node) => {
    const byPool = checkPool(task);
    if (byPool) return byPool;
    const counters = countersOf(task);
    const limits = [
      ['max_active_tasks', 'max_active_tasks', counters.dag, dag.maxActiveTasks],
      ['task_concurrency', 'max_active_tis_per_dag', counters.task, node?.maxActivePerDag],
      ['task_concurrency', 'max_active_tis_per_dagrun', counters.taskInRun, node?.maxActivePerRun],
    ] as const;
    for (const [reason, setting, counter, limit] of limits) {
      if (typeof limit === 'number' && (executing.get(counter) ?? 0) >= limit) {
        return { reason, because: `${setting} (${limit}) is reached`, willNeverRun: limit === 0 };
      }
    }
    return undefined;
  };
}
