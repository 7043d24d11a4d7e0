import { Crosshair, Maximize, Minus, Plus } from 'lucide-react';
import { type KeyboardEvent, useEffect, useEffectEvent, useId, useMemo } from 'react';
import { IconButton } from '../button.tsx';
import { edgeKey, type Layout, layOut, NODE_HEIGHT } from './graph-layout.ts';
import { EdgeMark, NodeMark } from './graph-marks.tsx';
import { type Graph, reachable } from './graph-model.ts';
import { type Box, useZoom } from './use-zoom.ts';

const ZOOM_STEP = 1.3;
/** A graph opens no smaller than this, even if some of it is then out of view. */
const LEGIBLE_SCALE = 0.65;
const PAN_KEYS: Record<string, [number, number]> = {
  ArrowLeft: [60, 0],
  ArrowRight: [-60, 0],
  ArrowUp: [0, 60],
  ArrowDown: [0, -60],
};

interface GraphCanvasProps {
  label: string;
  graph: Graph;
  /** The tallest it gets; a small graph takes less. */
  maxHeight?: number;
  /** All but this node and what lies downstream of it is dimmed. */
  selected?: string | null;
  /** Nodes whose label holds this text are brought into view, and the rest dimmed. */
  search?: string;
  onSelect(id: string): void;
}

function boxAround(layout: Layout, ids: string[]): Box {
  const places = ids.flatMap((id) => layout.nodes.get(id) ?? []);
  if (places.length === 0) return { x: 0, y: 0, width: layout.width, height: layout.height };
  const x = Math.min(...places.map((place) => place.x - place.width / 2));
  const y = Math.min(...places.map((place) => place.y - NODE_HEIGHT / 2));
  const width = Math.max(...places.map((place) => place.x + place.width / 2)) - x;
  return { x, y, width, height: Math.max(...places.map((place) => place.y + NODE_HEIGHT / 2)) - y };
}

export function GraphCanvas({ label, graph, maxHeight = 480, selected, search, onSelect }: GraphCanvasProps) {
  const marker = useId();
  const { svg, content, controls } = useZoom();
  // A poll that only changes states must not move anything.
  const shape = JSON.stringify({
    nodes: graph.nodes.map((node) => ({ id: node.id, label: node.label })),
    edges: graph.edges,
  });
  const layout = useMemo(() => layOut(JSON.parse(shape)), [shape]);

  const needle = search?.toLowerCase();
  const matches = needle
    ? graph.nodes.filter((node) => node.label.toLowerCase().includes(needle)).map((node) => node.id)
    : [];
  const isSelectionShown = selected != null && layout.nodes.has(selected);
  const lit = isSelectionShown ? reachable(graph.edges, [selected], 'downstream') : needle ? new Set(matches) : null;
  const isDimmed = (...ids: string[]) => lit !== null && !ids.every((id) => lit.has(id));
  const show = (ids: string[]) => controls.fit(boxAround(layout, ids));
  const failed = graph.nodes.filter((node) => node.state === 'failed').map((node) => node.id);

  const showMatches = useEffectEvent(() => controls.fit(boxAround(layout, matches), LEGIBLE_SCALE));
  // biome-ignore lint/correctness/useExhaustiveDependencies: a new layout or search is the reason to move the view
  useEffect(() => void showMatches(), [layout, needle]);

  function panByKey(event: KeyboardEvent) {
    const step = PAN_KEYS[event.key];
    if (!step) return;
    event.preventDefault();
    controls.panBy(...step);
  }

  return (
    <div className="graph" style={{ height: Math.min(maxHeight, Math.max(200, layout.height + 120)) }}>
      {/* biome-ignore lint/a11y/useSemanticElements: the group is a drawing, not a form */}
      <svg ref={svg} role="group" aria-label={label} onKeyDown={panByKey}>
        <marker id={marker} viewBox="0 0 8 8" refX={8} refY={4} markerWidth={6} markerHeight={6} orient="auto">
          <path d="M0,0L8,4L0,8z" />
        </marker>
        <g ref={content}>
          {graph.edges.map((edge) => {
            const points = layout.edges.get(edgeKey(edge));
            return (
              points && (
                <EdgeMark
                  key={edgeKey(edge)}
                  edge={edge}
                  points={points}
                  marker={marker}
                  dimmed={isDimmed(edge.from, edge.to)}
                />
              )
            );
          })}
          {graph.nodes.map((node) => {
            const place = layout.nodes.get(node.id);
            return (
              place && (
                <NodeMark
                  key={node.id}
                  node={node}
                  place={place}
                  selected={node.id === selected}
                  dimmed={isDimmed(node.id)}
                  onSelect={() => onSelect(node.id)}
                  onFocus={(element) =>
                    element.matches(':focus-visible') && !controls.isInView(element) && show([node.id])
                  }
                />
              )
            );
          })}
        </g>
      </svg>
      <div className="card graph-controls">
        <IconButton icon={Plus} label="Zoom in" onClick={() => controls.scaleBy(ZOOM_STEP)} />
        <IconButton icon={Minus} label="Zoom out" onClick={() => controls.scaleBy(1 / ZOOM_STEP)} />
        <IconButton icon={Maximize} label="Fit everything" onClick={() => show([])} />
        <IconButton
          icon={Crosshair}
          label={isSelectionShown ? 'Centre on the selection' : 'Centre on the failures'}
          disabled={!isSelectionShown && failed.length === 0}
          onClick={() => show(isSelectionShown ? [selected] : failed)}
        />
      </div>
      <p className="graph-note" role="status">
        {needle ? `${matches.length} found` : 'Drag to pan · Ctrl + scroll to zoom'}
      </p>
    </div>
  );
}
