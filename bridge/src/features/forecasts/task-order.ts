import type { DagStructure, TaskNode } from '../../airflow/serialized-dag/dag-structure.ts';

export interface OrderedTask {
  node: TaskNode;
  upstream: string[];
}

const orders = new WeakMap<DagStructure, OrderedTask[]>();

/** Every task after all of its upstream tasks. */
export function taskOrderOf(structure: DagStructure): OrderedTask[] {
  const known = orders.get(structure);
  if (known) return known;

  const byId = new Map(structure.tasks.map((node) => [node.taskId, { node, upstream: [] as string[] }]));
  for (const { taskId, downstream } of structure.tasks)
    for (const id of downstream) byId.get(id)?.upstream.push(taskId);

  const reached = new Map<string, number>();
  const order = [...byId.values()].filter(({ upstream }) => upstream.length === 0);
  for (const { node } of order) {
    for (const id of node.downstream) {
      const count = (reached.get(id) ?? 0) + 1;
      reached.set(id, count);
      const next = byId.get(id);
      if (next?.upstream.length === count) order.push(next);
    }
  }
  orders.set(structure, order);
  return order;
}
