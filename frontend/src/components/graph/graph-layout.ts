import { graphlib, layout } from '@dagrejs/dagre';
import { type Place, type Point, routeEdge } from './edge-route.ts';
import { reachable } from './graph-model.ts';
import { heightOf, NODE_HEIGHT, type NodeOutline, ROW_HEIGHT, widthOf } from './node-size.ts';

const GAP = 40;
const ROWS_GAP = 72;
const LABELLED_GAP = 112;
/** Separate parts of a graph are packed in rows, to about this width for each unit of height. */
const ASPECT_RATIO = 3;

/** All that a layout depends on. An edge may end at a row. */
export interface Shape {
  nodes: NodeOutline[];
  edges: { from: string; to: string; label?: string }[];
}

export interface Layout {
  width: number;
  height: number;
  /** Of nodes and of their rows. */
  nodes: Map<string, Place>;
  edges: Map<string, Point[]>;
}

interface Measures {
  /** The node that an id is, or is a row of. */
  nodeOf(id: string): string;
  widthOf(node: NodeOutline): number;
  ranksep: number;
}

export const edgeKey = ({ from, to }: Shape['edges'][number]) => JSON.stringify([from, to]);

function layOutPart({ nodes, edges }: Shape, { nodeOf, widthOf, ranksep }: Measures): Layout {
  const graph = new graphlib.Graph();
  graph.setGraph({ rankdir: 'LR', nodesep: 20, ranksep });
  for (const node of nodes) graph.setNode(node.id, { width: widthOf(node), height: heightOf(node) });
  for (const { from, to } of edges) if (nodeOf(from) !== nodeOf(to)) graph.setEdge(nodeOf(from), nodeOf(to), {});
  layout(graph);

  const columnWidths = new Map<number, number>();
  for (const { x, width } of nodes.map(({ id }): Place => graph.node(id))) {
    columnWidths.set(x, Math.max(width, columnWidths.get(x) ?? 0));
  }
  const places = new Map<string, Place>();
  for (const { id, rows = [] } of nodes) {
    const { x, y, height }: Place = graph.node(id);
    const width = columnWidths.get(x) ?? 0;
    places.set(id, { x, y, width, height });
    const top = y - height / 2 + NODE_HEIGHT;
    for (const [index, row] of rows.entries()) {
      places.set(row.id, { x, y: top + (index + 0.5) * ROW_HEIGHT, width, height: ROW_HEIGHT });
    }
  }
  const routes = edges.flatMap((edge): [string, Point[]][] => {
    const [from, to] = [places.get(edge.from), places.get(edge.to)];
    const points: Point[] = graph.edge(nodeOf(edge.from), nodeOf(edge.to))?.points ?? [];
    return from && to ? [[edgeKey(edge), routeEdge(from, to, points, columnWidths)]] : [];
  });
  return { width: graph.graph().width ?? 0, height: graph.graph().height ?? 0, nodes: places, edges: new Map(routes) };
}

function partsOf({ nodes, edges }: Shape, nodeOf: Measures['nodeOf']): Shape[] {
  const between = edges.map(({ from, to }) => ({ from: nodeOf(from), to: nodeOf(to) }));
  const placed = new Set<string>();
  return nodes.flatMap(({ id }) => {
    if (placed.has(id)) return [];
    const ids = reachable(between, [id], 'both');
    for (const member of ids) placed.add(member);
    return {
      nodes: nodes.filter((node) => ids.has(node.id)),
      edges: edges.filter(({ from }) => ids.has(nodeOf(from))),
    };
  });
}

/** Left to right. Dagre alone would stack unconnected parts in one tall column. */
export function layOut({ nodes, edges: allEdges }: Shape): Layout {
  const owners = new Map(nodes.flatMap((node) => [node, ...(node.rows ?? [])].map(({ id }) => [id, node.id])));
  const edges = allEdges.filter(({ from, to }) => owners.has(from) && owners.has(to));
  // One width for all boxes, so that the columns of separate parts line up. Any other node is as wide as its column.
  const isBox = ({ shape = 'box' }: NodeOutline) => shape === 'box';
  const boxWidth = Math.max(0, ...nodes.filter(isBox).map(widthOf));
  const measures: Measures = {
    nodeOf: (id) => owners.get(id) ?? id,
    widthOf: (node) => (isBox(node) ? boxWidth : widthOf(node)),
    ranksep: edges.some((edge) => edge.label) ? LABELLED_GAP : nodes.some((node) => node.rows) ? ROWS_GAP : GAP,
  };
  const parts = partsOf({ nodes, edges }, measures.nodeOf).map((part) => layOutPart(part, measures));
  const area = parts.reduce((sum, part) => sum + (part.width + GAP) * (part.height + GAP), 0);
  const rowWidth = Math.max(Math.sqrt(area * ASPECT_RATIO), ...parts.map((part) => part.width));
  const whole: Layout = { width: 0, height: 0, nodes: new Map(), edges: new Map() };
  let corner = { x: 0, y: 0 };
  for (const part of parts) {
    if (corner.x + part.width > rowWidth) corner = { x: 0, y: whole.height + GAP };
    const moved = ({ x, y }: Point) => ({ x: x + corner.x, y: y + corner.y });
    for (const [id, place] of part.nodes) whole.nodes.set(id, { ...place, ...moved(place) });
    for (const [key, points] of part.edges) whole.edges.set(key, points.map(moved));
    whole.width = Math.max(whole.width, corner.x + part.width);
    whole.height = Math.max(whole.height, corner.y + part.height);
    corner = { x: corner.x + part.width + GAP, y: corner.y };
  }
  return whole;
}
