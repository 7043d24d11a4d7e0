import { graphlib, layout } from '@dagrejs/dagre';
import { reachable } from './graph-model.ts';

export const NODE_HEIGHT = 48;
const GAP = 40;
const LABELLED_GAP = 104;
const CHARACTER_WIDTH = 7.2;
const NODE_PADDING = 58;
const MIN_LABEL_LENGTH = 14;
export const MAX_LABEL_LENGTH = 32;
/** Separate parts of a graph are packed in rows, to about this width for each unit of height. */
const ASPECT_RATIO = 3;

interface Point {
  x: number;
  y: number;
}

/** All that a layout depends on. */
export interface Shape {
  nodes: { id: string; label: string }[];
  edges: { from: string; to: string; label?: string }[];
}

export interface Layout {
  width: number;
  height: number;
  /** By centre. */
  nodes: Map<string, Point & { width: number }>;
  edges: Map<string, Point[]>;
}

export const edgeKey = ({ from, to }: Shape['edges'][number]) => JSON.stringify([from, to]);

function layOutPart({ nodes, edges }: Shape, nodeWidth: number, ranksep: number): Layout {
  const graph = new graphlib.Graph();
  graph.setGraph({ rankdir: 'LR', nodesep: 20, ranksep });
  for (const { id } of nodes) graph.setNode(id, { width: nodeWidth, height: NODE_HEIGHT });
  for (const { from, to } of edges) graph.setEdge(from, to, {});
  layout(graph);
  return {
    width: graph.graph().width ?? 0,
    height: graph.graph().height ?? 0,
    nodes: new Map(nodes.map(({ id }) => [id, graph.node(id)])),
    edges: new Map(edges.map((edge) => [edgeKey(edge), graph.edge(edge.from, edge.to).points])),
  };
}

function partsOf({ nodes, edges }: Shape): Shape[] {
  const placed = new Set<string>();
  return nodes.flatMap(({ id }) => {
    if (placed.has(id)) return [];
    const ids = reachable(edges, [id], 'both');
    for (const member of ids) placed.add(member);
    return { nodes: nodes.filter((node) => ids.has(node.id)), edges: edges.filter((edge) => ids.has(edge.from)) };
  });
}

/** Left to right. Dagre alone would stack unconnected parts in one tall column. */
export function layOut(shape: Shape): Layout {
  const known = new Set(shape.nodes.map((node) => node.id));
  const edges = shape.edges.filter(({ from, to }) => known.has(from) && known.has(to));
  // One width for all, so that the columns of separate parts line up.
  const characters = Math.min(
    MAX_LABEL_LENGTH,
    Math.max(MIN_LABEL_LENGTH, ...shape.nodes.map((node) => node.label.length)),
  );
  const nodeWidth = characters * CHARACTER_WIDTH + NODE_PADDING;
  const ranksep = edges.some((edge) => edge.label) ? LABELLED_GAP : GAP;
  const parts = partsOf({ nodes: shape.nodes, edges }).map((part) => layOutPart(part, nodeWidth, ranksep));
  const area = parts.reduce((sum, part) => sum + (part.width + GAP) * (part.height + GAP), 0);
  const rowWidth = Math.max(Math.sqrt(area * ASPECT_RATIO), ...parts.map((part) => part.width));
  const whole: Layout = { width: 0, height: 0, nodes: new Map(), edges: new Map() };
  let corner = { x: 0, y: 0 };
  for (const part of parts) {
    if (corner.x + part.width > rowWidth) corner = { x: 0, y: whole.height + GAP };
    const moved = ({ x, y }: Point) => ({ x: x + corner.x, y: y + corner.y });
    for (const [id, node] of part.nodes) whole.nodes.set(id, { ...moved(node), width: node.width });
    for (const [key, points] of part.edges) whole.edges.set(key, points.map(moved));
    whole.width = Math.max(whole.width, corner.x + part.width);
    whole.height = Math.max(whole.height, corner.y + part.height);
    corner = { x: corner.x + part.width + GAP, y: corner.y };
  }
  return whole;
}
