import type { DagStructure } from '../../airflow/serialized-dag/dag-structure.ts';
import { compareText } from '../../support/collections.ts';
import { round } from '../../support/numbers.ts';
import type { Snapshot } from '../../sync/snapshot.ts';
import { keptForAllDags } from '../common/kept-for-all-dags.ts';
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

const depths = new WeakMap<DagStructure, number>();

/** Most tasks first. Apart from the DAGs' rows, which change far more often than their definitions. */
const measureShapes = keptForAllDags(['parsedDags'], (snapshot, scope) =>
  scope
    .filter(snapshot.parsedDags.values())
    .flatMap(({ dagId, structure }) => {
      if (!structure) return [];
      const depth = depths.get(structure) ?? depthOf(structure);
      depths.set(structure, depth);
      const edges = structure.tasks.reduce((sum, task) => sum + task.downstream.length, 0);
      return { dagId, tasks: structure.tasks.length, edges, depth };
    })
    .sort((a, b) => b.tasks - a.tasks || compareText(a.dagId, b.dagId)),
);

export const measureComplexity = keptForAllDags(['dags', 'parsedDags'], (snapshot, scope): readonly Complexity[] => {
  const measured: Complexity[] = [];
  for (const { dagId, tasks, edges, depth } of measureShapes(snapshot, scope)) {
    const dag = snapshot.dags.get(dagId);
    if (!dag?.isActive) continue;
    measured.push({
      dag_id: dagId,
      task_count: tasks,
      dependency_count: edges,
      max_depth: depth,
      avg_dependencies_per_task: tasks === 0 ? 0 : round(edges / tasks),
      schedule_interval: dag.schedule ?? 'None',
      is_paused: dag.isPaused,
      tags: dag.tags,
    });
  }
  return measured;
});
