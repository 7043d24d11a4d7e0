import { compareText } from '../../../support/collections.ts';
import { dagStateOf, STATE_ORDER } from '../../dags/dag-list.queries.ts';
import { locate } from '../graph/locate.ts';
import { dagRef, idOf, type NodeRef, refOfStep, tableRef } from '../graph/node-ref.ts';
import { DIRECTIONS, type Direction, isJobless } from '../graph/step.ts';
import type { LineageView } from '../graph/view.ts';
import { describeNode } from './describe-node.ts';
import type { GraphView, Level } from './explorer.schemas.ts';
import { LEVELS, type LevelRules } from './levels.ts';
import { Selection } from './selection.ts';

const NODES_PER_EXPANSION = 12;
const MAX_EXPANSIONS = 30;
/** Laying out a dense graph would hold up the page, so its last nodes are dropped instead. */
const MAX_EDGES_PER_NODE = 3;
const MIN_EDGES = 100;
const MAX_COUNTED = 100;

export interface GraphQuery {
  level: Level;
  focus?: string;
  depth: number;
  limit: number;
  expand?: string;
}

const byId = (a: NodeRef, b: NodeRef): number => compareText(idOf(a), idOf(b));

/** Problems first, so that a limit cuts off what matters least. */
function* seedsOf(view: LineageView, level: Level): Generator<NodeRef> {
  if (level !== 'pipeline') {
    const scored = [...view.knownTables()].map(({ uri }) => ({ uri, quality: view.qualityOf(uri) ?? 100 }));
    const failing = scored.filter(({ quality }) => quality < 100);
    for (const { uri } of failing.sort((a, b) => a.quality - b.quality || compareText(a.uri, b.uri)))
      yield tableRef(uri);
  }
  const dagIds = [...view.linkedDagIds()];
  for (const state of STATE_ORDER) {
    yield* dagIds
      .filter((dagId) => dagStateOf(view.snapshot, dagId) === state)
      .sort(compareText)
      .map(dagRef);
  }
  yield* view
    .stepsOf(null)
    .flatMap((step) => (isJobless(step) ? view.tablesAt(step, 'downstream').map(tableRef) : refOfStep(step)))
    .sort(byId);
}

/** A table's columns keep their own order. Where they would fill the picture, those with links come first. */
function startsOf(rules: LevelRules, focus: NodeRef, level: Level, limit: number): NodeRef[] {
  const all = rules.standIns(focus);
  if (level !== 'column' || focus.type !== 'dataset') return all.sort(byId);
  if (all.length <= limit / 2) return all;
  const isLinked = (node: NodeRef) => Number(DIRECTIONS.some((way) => rules.neighbours(node, way).length > 0));
  return all
    .map((node) => ({ node, isLinked: isLinked(node) }))
    .sort((a, b) => b.isLinked - a.isLinked)
    .map(({ node }) => node);
}

function select(view: LineageView, rules: LevelRules, focus: NodeRef | undefined, query: GraphQuery): Selection {
  const { level, limit } = query;
  const selection = new Selection(rules, limit);
  if (focus) {
    const starts = startsOf(rules, focus, level, limit);
    selection.isTruncated = starts.length > Math.ceil(limit / 2);
    selection.addAround(starts.slice(0, Math.ceil(limit / 2)), query.depth);
  }
  for (const seed of query.focus ? [] : seedsOf(view, level)) {
    for (const start of rules.standIns(seed).sort(byId)) selection.addGroupOf(start);
    if (selection.isTruncated) break;
  }
  for (const line of query.expand?.split('\n').slice(0, MAX_EXPANSIONS) ?? []) {
    const direction = DIRECTIONS.find((way) => line.startsWith(`${way} `));
    if (direction) selection.expand(line.slice(direction.length + 1), direction, NODES_PER_EXPANSION);
  }
  return selection;
}

function findEdges(rules: LevelRules, selection: Selection): GraphView['edges'] {
  const ranks = new Map([...selection.nodes.keys()].map((id, rank) => [id, rank]));
  const edges = new Map<string, GraphView['edges'][number] & { rank: number }>();
  for (const [from, node] of selection.nodes) {
    for (const { id: to, kind } of rules.neighbours(node, 'downstream')) {
      const rank = ranks.get(to);
      if (rank === undefined || to === from) continue;
      edges.set(JSON.stringify([from, to, kind]), { from, to, kind, rank: Math.max(rank, ranks.get(from) ?? 0) });
    }
  }
  const sorted = [...edges].sort(([keyA, a], [keyB, b]) => a.rank - b.rank || compareText(keyA, keyB));
  const firstDropped = sorted[Math.max(MIN_EDGES, MAX_EDGES_PER_NODE * ranks.size)]?.[1].rank ?? Infinity;
  for (const [id, rank] of ranks) if (rank >= firstDropped) selection.isTruncated = selection.nodes.delete(id);
  return sorted.filter(([, { rank }]) => rank < firstDropped).map(([, { from, to, kind }]) => ({ from, to, kind }));
}

export function getNeighbourhood(view: LineageView, query: GraphQuery): GraphView {
  const rules = LEVELS[query.level](view);
  const focus = query.focus ? locate(view, query.focus) : undefined;
  const selection = select(view, rules, focus, query);
  const edges = findEdges(rules, selection);
  function countHidden(node: NodeRef, direction: Direction): number {
    const hidden = new Set<string>();
    for (const { id } of rules.neighbours(node, direction)) {
      if (!selection.nodes.has(id) && hidden.add(id).size === MAX_COUNTED) break;
    }
    return hidden.size;
  }

  const shown = [...selection.nodes.values()];
  const tables = new Set(shown.flatMap((node) => (node.type === 'column' ? node.table : [])));
  if (query.level === 'column' && focus?.type === 'dataset') tables.add(focus.table);
  return {
    level: query.level,
    focus: focus ? describeNode(view, focus) : null,
    nodes: [...[...tables].map(tableRef), ...shown].map((node) => ({
      ...describeNode(view, node),
      more_upstream: countHidden(node, 'upstream'),
      more_downstream: countHidden(node, 'downstream'),
    })),
    edges,
    is_truncated: selection.isTruncated,
  };
}
