import { Cog, Columns3, FileBox, type LucideIcon, SquareTerminal, Table2, Workflow } from 'lucide-react';
import type { Data } from '../../api/types.ts';
import type { Graph, GraphEdge, GraphItem, GraphNode, NodeShape } from '../../components/graph/graph-model.ts';
import { formatNumber, sentenceCase } from '../../support/format.ts';
import type { Tone } from '../../theme/tokens.ts';

export type LineageGraph = Data<'/lineage/graph'>;
export type Level = LineageGraph['level'];
export type LineageNode = Data<'/lineage/search'>['nodes'][number];
export type NamedNode = Pick<LineageNode, 'id' | 'type' | 'label' | 'name' | 'within'>;
type ShownNode = LineageGraph['nodes'][number];

export const TYPES: Record<LineageNode['type'], { name: string; icon: LucideIcon; shape: NodeShape }> = {
  dag: { name: 'DAG', icon: Workflow, shape: 'box' },
  task: { name: 'Task', icon: SquareTerminal, shape: 'pill' },
  job: { name: 'Job', icon: Cog, shape: 'hexagon' },
  table: { name: 'Table', icon: Table2, shape: 'cylinder' },
  dataset: { name: 'Dataset', icon: FileBox, shape: 'page' },
  column: { name: 'Column', icon: Columns3, shape: 'card' },
};

export const toneOfQuality = (score: number): Tone => (score < 80 ? 'red' : score < 95 ? 'amber' : 'green');

/** A column is only known by its table. */
export const titleOf = ({ type, label, within }: NamedNode): string =>
  type === 'column' ? `${within}.${label}` : label;

export function describeDag({ state, is_missing, is_paused }: LineageNode): { state: string | null; detail: string } {
  if (is_missing) return { state: 'warning', detail: 'Not in Airflow' };
  const detail = state === 'none' ? 'Never run' : sentenceCase(state ?? 'no status');
  return { state, detail: is_paused ? `${detail} · paused` : detail };
}

function toItem({ id, label, name, more_upstream: upstream, more_downstream: downstream }: ShownNode): GraphItem {
  return { id, label, title: name, more: { upstream, downstream } };
}

function toNode(node: ShownNode): GraphNode {
  if (node.type === 'dag') return { ...toItem(node), ...describeDag(node) };
  const { name, icon, shape } = TYPES[node.type];
  const plain = { ...toItem(node), state: null, icon, shape };
  if (node.type === 'task' || node.type === 'job') return { ...plain, tone: 'gray', detail: node.within ?? name };
  if (node.quality === null) return { ...plain, tone: 'brand', detail: name };
  return { ...plain, tone: toneOfQuality(node.quality), detail: `Quality ${formatNumber(node.quality)}` };
}

function toRow(column: ShownNode): GraphItem {
  if (column.is_missing) return { ...toItem(column), tone: 'red', detail: 'missing' };
  if (column.quality === null) return { ...toItem(column), detail: column.data_type?.replace(/[ (].*/, '') };
  return { ...toItem(column), tone: toneOfQuality(column.quality), detail: `quality ${Math.floor(column.quality)}` };
}

/** Two DAGs linked in several ways get one edge that names them all. */
function mergeEdges({ level, edges }: LineageGraph): GraphEdge[] {
  const merged = new Map<string, GraphEdge>();
  for (const { from, to, kind } of edges) {
    const key = JSON.stringify([from, to]);
    const isNamed = level === 'pipeline' && kind !== 'dataset';
    const label = isNamed ? [merged.get(key)?.label, kind].filter(Boolean).join(', ') : undefined;
    merged.set(key, { from, to, label, dashed: kind === 'dataset' });
  }
  return [...merged.values()];
}

export function toGraph(lineage: LineageGraph): Graph {
  const rowsOf = (table: ShownNode) => lineage.nodes.filter((node) => node.parent === table.id).map(toRow);
  const nodes = lineage.nodes
    .filter((node) => node.type !== 'column')
    .map(
      (node): GraphNode =>
        lineage.level === 'column' ? { ...toNode(node), shape: 'card', rows: rowsOf(node) } : toNode(node),
    );
  return { nodes, edges: mergeEdges(lineage) };
}
