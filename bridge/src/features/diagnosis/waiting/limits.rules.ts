// The limits that Airflow's scheduler checks before it queues a task, in its order.
import type { ActiveTask, Dag } from '../../../airflow/model.ts';
import type { TaskNode } from '../../../airflow/serialized-dag/dag-structure.ts';
import { groupBy } from '../../../support/collections.ts';
import type { Services } from '../../common/services.ts';
import { plural } from '../../common/wording.ts';
import type { Reason } from './wait.ts';

export type LimitCheck = (task: ActiveTask, dag: Dag, node?: TaskNode) => Reason | undefined;

export function createLimitCheck({ snapshot, sync }: Services): LimitCheck {
  const isPerRun = sync.progress.airflowMajor === 3;
  const slotsTaken = new Map<string, number>();
  const executing: ActiveTask[] = [];
  for (const task of snapshot.activeTasks.values()) {
    const isExecuting = task.state === 'running' || task.state === 'queued';
    const holdsSlots = isExecuting || (task.state === 'deferred' && snapshot.pools.get(task.pool)?.includesDeferred);
    if (holdsSlots) slotsTaken.set(task.pool, (slotsTaken.get(task.pool) ?? 0) + task.poolSlots);
    if (isExecuting) executing.push(task);
  }
  const executingByDag = groupBy(executing, (task) => task.dagId);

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

  function checkConcurrency(task: ActiveTask, dag: Dag, node?: TaskNode): Reason | undefined {
    const inDag = executingByDag.get(task.dagId) ?? [];
    const inRun = inDag.filter((other) => other.runId === task.runId);
    const ofTask = (tasks: ActiveTask[]) => tasks.filter((other) => other.taskId === task.taskId);
    const limits = [
      ['max_active_tasks', 'max_active_tasks', isPerRun ? inRun : inDag, dag.maxActiveTasks],
      ['task_concurrency', 'max_active_tis_per_dag', ofTask(inDag), node?.maxActivePerDag],
      ['task_concurrency', 'max_active_tis_per_dagrun', ofTask(inRun), node?.maxActivePerRun],
    ] as const;
    for (const [reason, setting, counted, limit] of limits) {
      if (typeof limit === 'number' && counted.length >= limit) {
        return { reason, because: `${setting} (${limit}) is reached`, willNeverRun: limit === 0 };
      }
    }
    return undefined;
  }

  return (task, dag, node) => checkPool(task) ?? checkConcurrency(task, dag, node);
}
