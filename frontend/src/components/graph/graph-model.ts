export interface GraphNode {
  id: string;
  label: string;
  /** The second line; the state's name unless given. */
  detail?: string;
  state: string | null;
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

/** The nodes within `depth` steps of the starts, the starts included, nearest first. */
export function reachable(
  edges: GraphEdge[],
  starts: string[],
  direction: 'downstream' | 'both',
  depth = Infinity,
): Set<string> {
  const neighbours = new Map<string, string[]>();
  const link = (from: string, to: string) => neighbours.get(from)?.push(to) ?? neighbours.set(from, [to]);
  for (const { from, to } of edges) {
    link(from, to);
    if (direction === 'both') link(to, from);
  }
  const steps = new Map(starts.map((id) => [id, 0]));
  for (const [id, step] of steps) {
    if (step >= depth) continue;
    for (const next of neighbours.get(id) ?? []) if (!steps.has(next)) steps.set(next, step + 1);
  }
  return new Set(steps.keys());
}
