import type { Scope } from '../../auth/scope.ts';
import { compareText, groupBy } from '../../support/collections.ts';
import type { Snapshot } from '../../sync/snapshot.ts';
import { keyedBy } from '../../sync/snapshot-table.ts';
import { dagStateOf, STATE_ORDER } from '../dags/dag-list.queries.ts';
import { findDagLinks } from './dag-links.ts';
import type { Downstream, Graph, GraphNode } from './dependencies.schemas.ts';

type Edge = Graph['edges'][number];

const dagNode = (dagId: string): string => `dag:${dagId}`;
const datasetNode = (uri: string): string => `dataset:${uri}`;
const isDag = (id: string): boolean => id.startsWith('dag:');
const labelOf = (id: string): string => id.slice(id.indexOf(':') + 1);

function findEdges(snapshot: Snapshot, scope: Scope): Edge[] {
  const { links, datasetUses } = findDagLinks(snapshot, scope);
  const edges: Edge[] = [
    ...links
      .filter((link) => link.kind !== 'dataset' && link.upstreamDagId !== link.downstreamDagId)
      .map((link) => ({ from: dagNode(link.upstreamDagId), to: dagNode(link.downstreamDagId), kind: link.kind })),
    ...datasetUses.map(({ dagId, uri, taskId }): Edge => {
      const [dag, dataset] = [dagNode(dagId), datasetNode(uri)];
      return taskId === null
        ? { from: dataset, to: dag, kind: 'dataset' }
        : { from: dag, to: dataset, kind: 'dataset' };
    }),
  ];
  return [...keyedBy(edges, (edge) => `${edge.from} ${edge.to} ${edge.kind}`).values()].sort(
    (a, b) => compareText(a.from, b.from) || compareText(a.to, b.to),
  );
}

interface Reached {
  /** In DAGs; a dataset on the way does not count. */
  distance: number;
  via?: Edge['kind'];
}

/** Breadth first, so the nearest nodes come first. */
function walk(start: string, edgesFrom: Map<string, Edge[]>, maxDistance: number): Map<string, Reached> {
  const reached = new Map<string, Reached>([[start, { distance: 0 }]]);
  for (const [id, { distance }] of reached) {
    if (distance >= maxDistance) continue;
    for (const { to, kind } of edgesFrom.get(id) ?? []) {
      if (!reached.has(to)) reached.set(to, { distance: distance + Number(isDag(to)), via: kind });
    }
  }
  return reached;
}

const indexByStart = (edges: Edge[]): Map<string, Edge[]> => groupBy(edges, (edge) => edge.from);
const reversed = (edges: Edge[]): Edge[] => edges.map(({ from, to, kind }) => ({ from: to, to: from, kind }));

function describeNode(snapshot: Snapshot, id: string): GraphNode {
  const label = labelOf(id);
  const dag = isDag(id) ? snapshot.dags.get(label) : undefined;
  return {
    id,
    type: isDag(id) ? 'dag' : 'dataset',
    label,
    state: dag ? dagStateOf(snapshot, label) : 'none',
    is_paused: dag?.isPaused ?? false,
    is_missing: isDag(id) && !dag?.isActive,
    owners: dag?.owners ?? [],
    last_run_id: (dag && snapshot.latestRuns.get(label)?.byLogicalDate?.runId) ?? null,
  };
}

function neighbourhoodOf(start: string, edges: Edge[], depth: number): string[] {
  const reached = [...walk(start, indexByStart(edges), depth), ...walk(start, indexByStart(reversed(edges)), depth)];
  return [...new Set(reached.sort(([, a], [, b]) => a.distance - b.distance).map(([id]) => id))];
}

/** Whole groups of linked nodes, those with a problem first, so that a limit cuts off what matters least. */
function linkedNodesByUrgency(snapshot: Snapshot, edges: Edge[]): string[] {
  const neighbours = indexByStart([...edges, ...reversed(edges)]);
  const starts = [...neighbours.keys()]
    .filter(isDag)
    .map((id) => ({ id, urgency: STATE_ORDER.indexOf(dagStateOf(snapshot, labelOf(id))) }))
    .sort((a, b) => a.urgency - b.urgency || compareText(a.id, b.id));
  const ordered = new Set<string>();
  for (const { id } of starts) {
    if (!ordered.has(id)) for (const member of walk(id, neighbours, Infinity).keys()) ordered.add(member);
  }
  return [...ordered];
}

export function getDagGraph(
  snapshot: Snapshot,
  scope: Scope,
  { focus, depth, limit }: { focus?: string; depth: number; limit: number },
): Graph {
  if (focus && !(scope.has(focus) && snapshot.dags.has(focus))) return { nodes: [], edges: [], total_count: 0 };
  const edges = findEdges(snapshot, scope);
  const matching = focus ? neighbourhoodOf(dagNode(focus), edges, depth) : linkedNodesByUrgency(snapshot, edges);
  const shown = new Set(matching.slice(0, limit));
  return {
    nodes: [...shown].map((id) => describeNode(snapshot, id)),
    edges: edges.filter((edge) => shown.has(edge.from) && shown.has(edge.to)),
    total_count: matching.length,
  };
}

/** What a failure of this DAG can reach, nearest first. */
export function getDownstream(snapshot: Snapshot, scope: Scope, dagId: string): Downstream {
  const [, ...reached] = walk(dagNode(dagId), indexByStart(findEdges(snapshot, scope)), Infinity);
  return {
    dag_id: dagId,
    affected_dags: reached
      .filter(([id]) => isDag(id))
      .map(([id, { distance, via = 'dataset' }]) => {
        const { label, state, owners } = describeNode(snapshot, id);
        return { dag_id: label, distance, via, state, owners };
      })
      .sort((a, b) => a.distance - b.distance),
    affected_datasets: reached.filter(([id]) => !isDag(id)).map(([id]) => labelOf(id)),
  };
}
