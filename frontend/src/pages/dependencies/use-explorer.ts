import { useState } from 'react';
import type { Direction } from '../../components/graph/graph-model.ts';
import type { Aim } from '../../components/graph/use-viewport.ts';
import { useUrlState } from '../../support/use-url-state.ts';
import type { Level, NamedNode } from './lineage-model.ts';

export const LEVELS: Level[] = ['pipeline', 'table', 'column'];
export const MAX_DEPTH = 10;
const FIRST_DEPTH = 2;
/** Airflow 2's web server refuses a request line of over 4,094 bytes. */
const MAX_EXPAND_BYTES = 3000;
const MAX_EXPANSIONS = 30;
const NOTHING_OPEN = { node: null, task: null, drawer: null };
const FRESH_VIEW = { ...NOTHING_OPEN, depth: null, expand: null, 'graph.search': null };

function levelShowing({ type }: NamedNode, current: Level): Level {
  if (type === 'dag') return 'pipeline';
  if (type === 'column') return 'column';
  if (type === 'table' && current === 'column') return current;
  return type === 'dataset' && current === 'pipeline' ? current : 'table';
}

/** A DAG and a table go by their own names, which reads better in an address. */
const focusOf = (id: string): string => id.replace(/^(dag|dataset):/, '');

/** The explorer's state, which the address holds, and the moves between its states. */
export function useExplorer() {
  const [params, update] = useUrlState();
  const [centred, setCentred] = useState<Aim['centred']>(null);
  const text = (name: string) => params.get(name) || undefined;
  const level = LEVELS.find((one) => one === params.get('level')) ?? 'pipeline';
  const depth = Math.min(MAX_DEPTH, Math.max(1, Math.floor(Number(params.get('depth'))) || FIRST_DEPTH));
  const [focus, expand, selected] = [text('focus'), text('expand'), text('node')];
  const levelParam = (next: Level) => (next === 'pipeline' ? null : next);
  function go(changes: Parameters<typeof update>[0], centre: Aim['centred'] = null) {
    setCentred(centre);
    update(changes);
  }

  return {
    level,
    focus,
    depth,
    expand,
    selected,
    centred,
    search: text('graph.search') ?? '',
    showsTasks: params.has('task') || params.get('drawer') === 'tasks',
    isChanged: Object.keys({ ...FRESH_VIEW, focus }).some((name) => params.has(name)),

    setSearch: (search: string) => update({ 'graph.search': search }, { replace: true }),
    select: (id: string | null) => update({ ...NOTHING_OPEN, node: id, 'graph.search': null }, { replace: true }),
    setShowsTasks: (shows: boolean) => update({ drawer: shows ? 'tasks' : null, task: null }, { replace: true }),
    deepen: () => go({ depth: depth + 1 }),
    reset: () => go({ ...FRESH_VIEW, focus: null }),
    /** What is selected stays the subject. */
    setLevel: (next: Level) =>
      go({ ...FRESH_VIEW, level: levelParam(next), node: selected, focus: selected ? focusOf(selected) : focus }),
    /** Draws the graph anew around the node, and selects it. */
    open(node: NamedNode, { isCentred = false } = {}) {
      const changes = { level: levelParam(levelShowing(node, level)), focus: focusOf(node.id), node: node.id };
      go({ ...FRESH_VIEW, ...changes }, isCentred ? { id: node.id } : null);
    },
    /** Once the address can hold no more, it starts over from that node. */
    showMore(id: string, direction: Direction) {
      const lines = [...(expand?.split('\n') ?? []), `${direction} ${id}`];
      const fits = lines.length <= MAX_EXPANSIONS && encodeURIComponent(lines.join('\n')).length < MAX_EXPAND_BYTES;
      go(fits ? { expand: lines.join('\n') } : { ...FRESH_VIEW, focus: focusOf(id) }, { id, unlessAllFits: true });
    },
  };
}

export type Explorer = ReturnType<typeof useExplorer>;
