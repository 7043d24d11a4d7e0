import { greatest } from 'd3-array';
import type { DagStructure } from '../../airflow/serialized-dag/dag-structure.ts';
import type { Instant } from '../../support/time.ts';
import { taskOrderOf } from './task-order.ts';

export interface TimedTask {
  taskId: string;
  startAt: Instant | null;
  endAt: Instant | null;
}

/** From the task that ends last, back through the upstream task that let each one start. First task first. */
export function pathByEnds(structure: DagStructure, ends: ReadonlyMap<string, Instant>, lastTaskId?: string): string[] {
  const order = taskOrderOf(structure);
  const upstreamOf = new Map(order.map(({ node, upstream }) => [node.taskId, upstream]));
  const latest = (ids: string[]): string | undefined =>
    greatest(
      ids.filter((id) => ends.has(id)),
      (id) => ends.get(id),
    );

  const path: string[] = [];
  // Of tasks that end together, the one furthest downstream is the last.
  let id = lastTaskId ?? latest([...upstreamOf.keys()].reverse());
  for (; id !== undefined; id = latest(upstreamOf.get(id) ?? [])) path.push(id);
  return path.reverse();
}

/** The chain of tasks that decided how long a run took, or has taken so far. A mapped task counts by its last instance. */
export function criticalPath(structure: DagStructure, tasks: readonly TimedTask[]): string[] {
  const ends = new Map<string, Instant>();
  for (const { taskId, startAt, endAt } of tasks) {
    if (startAt !== null) ends.set(taskId, Math.max(ends.get(taskId) ?? -Infinity, endAt ?? Infinity));
  }
  return pathByEnds(structure, ends);
}
