import type { DagStructure } from '../../airflow/serialized-dag/dag-structure.ts';
import type { Scope } from '../../auth/scope.ts';
import { compareText } from '../../support/collections.ts';
import { round } from '../../support/numbers.ts';
import type { Snapshot } from '../../sync/snapshot.ts';
import type { Complexity } from './dags.schemas.ts';

/** The structure of a DAG that is still in the DAG folder. */
export function activeStructureOf(snapshot: Snapshot, dagId: string): DagStructure | undefined {
  return snapshot.dags.get(dagId)?.isActive ? (snapshot.parsedDags.get(dagId)?.structure ?? undefined) : undefined;
}

const downstreamIdsOf = ({ tasks }: DagStructure): Map<string, string[]> =>
  new Map(tasks.map((task) => [task.taskId, task.downstream]));

/** Direct and indirect, nearest first. */
export function findDownstreamTasks(structure: DagStructure, taskId: string): string[] {
  const downstream = downstreamIdsOf(structure);
  const reached = new Set([taskId]);
  for (const id of reached) for (const next of downstream.get(id) ?? []) reached.add(next);
  reached.delete(taskId);
  return [...reached];
}

/** The number of tasks on the longest path. It peels the graph layer by layer, so a long chain needs no deep stack. */
function depthOf(structure: DagStructure): number {
  const downstream = downstreamIdsOf(structure);
  const waitingOn = new Map<string, number>();
  for (const id of [...downstream.values()].flat()) waitingOn.set(id, (waitingOn.get(id) ?? 0) + 1);

  let depth = 0;
  for (let layer = [...downstream.keys()].filter((id) => !waitingOn.has(id)); layer.length > 0; depth++) {
    layer = layer
      .flatMap((id) => downstream.get(id) ?? [])
      .filter((id) => {
        const left = (waitingOn.get(id) ?? 0) - 1;
        waitingOn.set(id, left);
        return left === 0 && downstream.has(id);
      });
  }
  return depth;
}

const shapes = new WeakMap<DagStructure, { edges: number; depth: number }>();

function shapeOf(structure: DagStructure): { edges: number; depth: number } {
  let shape = shapes.get(structure);
  if (!shape) {
    shape = {
      edges: structure.tasks.reduce((sum, task) => sum + task.downstream.length, 0),
      depth: depthOf(structure),
    };
    shapes.set(structure, shape);
  }
  return shape;
}

/** Most tasks first. */
export function measureComplexity(snapshot: Snapshot, scope: Scope): Complexity[] {
  const measured: Complexity[] = [];
  for (const dag of scope.filter(snapshot.dags.values())) {
    const structure = activeStructureOf(snapshot, dag.dagId);
    if (!structure) continue;
    const { edges, depth } = shapeOf(structure);
    const taskCount = structure.tasks.length;
    measured.push({
      dag_id: dag.dagId,
      task_count: taskCount,
      dependency_count: edges,
      max_depth: depth,
      avg_dependencies_per_task: taskCount === 0 ? 0 : round(edges / taskCount),
      schedule_interval: dag.schedule ?? 'None',
      is_paused: dag.isPaused,
      tags: dag.tags,
    });
  }
  return measured.sort((a, b) => b.task_count - a.task_count || compareText(a.dag_id, b.dag_id));
}
