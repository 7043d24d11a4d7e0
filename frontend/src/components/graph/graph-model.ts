import type { LucideIcon } from 'lucide-react';
import type { Tone } from '../../theme/tokens.ts';

export type Direction = 'upstream' | 'downstream';

/** `card` has rows below its heading. */
export type NodeShape = 'box' | 'pill' | 'hexagon' | 'cylinder' | 'page' | 'card';

/** What an edge can end at: a node, or one of its rows. */
export interface GraphItem {
  id: string;
  label: string;
  /** A node's second line, which is its state's name unless given; the end of a row. */
  detail?: string;
  /** On hover; the label unless given. */
  title?: string;
  tone?: Tone;
  /** How many of its neighbours are left out. */
  more?: Record<Direction, number>;
}

export interface GraphNode extends GraphItem {
  /** Gives the tone and the icon that are not given. */
  state: string | null;
  icon?: LucideIcon;
  shape?: NodeShape;
  rows?: GraphItem[];
}

export interface GraphEdge {
  from: string;
  to: string;
  label?: string;
  dashed?: boolean;
}

export interface Graph {
  nodes: GraphNode[];
  edges: GraphEdge[];
}

export const itemsOf = (node: GraphNode): GraphItem[] => [node, ...(node.rows ?? [])];

/** The nodes within `depth` steps of the starts, the starts included, nearest first. */
export function reachable(
  edges: GraphEdge[],
  starts: string[],
  direction: Direction | 'both',
  depth = Infinity,
): Set<string> {
  const neighbours = new Map<string, string[]>();
  const link = (from: string, to: string) => neighbours.get(from)?.push(to) ?? neighbours.set(from, [to]);
  for (const { from, to } of edges) {
    if (direction !== 'upstream') link(from, to);
    if (direction !== 'downstream') link(to, from);
  }
  const steps = new Map(starts.map((id) => [id, 0]));
  for (const [id, step] of steps) {
    if (step >= depth) continue;
    for (const next of neighbours.get(id) ?? []) if (!steps.has(next)) steps.set(next, step + 1);
  }
  return new Set(steps.keys());
}

export interface Highlight {
  hasItem(id: string): boolean;
  hasEdge(edge: GraphEdge): boolean;
}

/** An item, its rows, and what lies in those directions from them. An edge that only passes by it is not on the path. */
export function pathThrough({ nodes, edges }: Graph, id: string, directions: Direction[]): Highlight {
  const node = nodes.find((one) => one.id === id);
  const starts = node ? itemsOf(node).map((item) => item.id) : [id];
  const sides = directions.map((direction) => reachable(edges, starts, direction));
  return {
    hasItem: (item) => sides.some((side) => side.has(item)),
    hasEdge: ({ from, to }) => sides.some((side) => side.has(from) && side.has(to)),
  };
}
