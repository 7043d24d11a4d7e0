import type { Data } from '../../api/types.ts';
import type { Graph, GraphEdge, GraphNode } from '../../components/graph/graph-model.ts';
import { sentenceCase } from '../../support/format.ts';

export type DagGraph = Data<'/dependencies/graph'>;
export type DagGraphNode = DagGraph['nodes'][number];

export function describeNode({ id, label, type, state, is_missing, is_paused }: DagGraphNode): GraphNode {
  if (type === 'dataset') return { id, label, state: 'dataset' };
  if (is_missing) return { id, label, state: 'warning', detail: 'Not in Airflow' };
  const detail = state === 'none' ? 'Never run' : sentenceCase(state);
  return { id, label, state, detail: is_paused ? `${detail} · paused` : detail };
}

/** Two DAGs linked in several ways get one edge that names them all. */
export function toGraph({ nodes, edges }: DagGraph): Graph {
  const merged = new Map<string, GraphEdge>();
  for (const { from, to, kind } of edges) {
    const key = JSON.stringify([from, to]);
    const label = [merged.get(key)?.label, kind].filter(Boolean).join(', ');
    merged.set(key, kind === 'dataset' ? { from, to, dashed: true } : { from, to, label });
  }
  return { nodes: nodes.map(describeNode), edges: [...merged.values()] };
}
