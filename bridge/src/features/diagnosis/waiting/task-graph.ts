import type { DagStructure, TaskNode } from '../../../airflow/serialized-dag/dag-structure.ts';

export interface TaskGraph {
  nodeOf(taskId: string): TaskNode | undefined;
  upstreamOf(taskId: string): readonly string[];
  /** The ids of the tasks with `depends_on_past`. */
  pastDependent: readonly string[];
}

const NO_GRAPH: TaskGraph = { nodeOf: () => undefined, upstreamOf: () => [], pastDependent: [] };
const graphs = new WeakMap<DagStructure, TaskGraph>();

export function taskGraphOf(structure: DagStructure | null | undefined): TaskGraph {
  if (!structure) return NO_GRAPH;
  let graph = graphs.get(structure);
  if (!graph) {
    const entries = new Map(structure.tasks.map((node) => [node.taskId, { node, upstream: [] as string[] }]));
    for (const { taskId, downstream } of structure.tasks)
      for (const id of downstream) entries.get(id)?.upstream.push(taskId);
    graph = {
      nodeOf: (id) => entries.get(id)?.node,
      upstreamOf: (id) => entries.get(id)?.upstream ?? [],
      pastDependent: structure.tasks.filter((node) => node.dependsOnPast).map((node) => node.taskId),
    };
    graphs.set(structure, graph);
  }
  return graph;
}
