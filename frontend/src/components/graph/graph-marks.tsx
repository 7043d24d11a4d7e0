import type { KeyboardEvent } from 'react';
import { sentenceCase } from '../../support/format.ts';
import { toneStyle } from '../../theme/tone.ts';
import { lookOf } from '../state-badge.tsx';
import { type Layout, MAX_LABEL_LENGTH, NODE_HEIGHT } from './graph-layout.ts';
import type { GraphEdge, GraphNode } from './graph-model.ts';

interface NodeMarkProps {
  node: GraphNode;
  place: { x: number; y: number; width: number };
  selected: boolean;
  dimmed: boolean;
  onSelect(): void;
  onFocus(element: Element): void;
}

export function NodeMark({ node, place, selected, dimmed, onSelect, onFocus }: NodeMarkProps) {
  const [tone, Icon] = lookOf(node.state);
  const detail = node.detail ?? sentenceCase(node.state ?? 'no status');
  const label =
    node.label.length > MAX_LABEL_LENGTH ? `${node.label.slice(0, 15)}…${node.label.slice(-16)}` : node.label;
  function onKeyDown(event: KeyboardEvent) {
    if (event.key !== 'Enter' && event.key !== ' ') return;
    event.preventDefault();
    onSelect();
  }
  return (
    // biome-ignore lint/a11y/useSemanticElements: SVG has no button element
    <g
      className="graph-node"
      role="button"
      tabIndex={0}
      aria-label={`${node.label}: ${detail}`}
      aria-pressed={selected}
      data-dimmed={dimmed}
      data-tone={tone}
      style={toneStyle(tone)}
      transform={`translate(${place.x - place.width / 2} ${place.y - NODE_HEIGHT / 2})`}
      onClick={onSelect}
      onKeyDown={onKeyDown}
      onFocus={(event) => onFocus(event.currentTarget)}
    >
      <title>{node.label}</title>
      <rect width={place.width} height={NODE_HEIGHT} rx={9} />
      <circle cx={23} cy={24} r={12} />
      <Icon x={16} y={17} size={14} strokeWidth={3} />
      <text x={44} y={21}>
        {label}
      </text>
      <text x={44} y={37} className="graph-detail">
        {detail}
      </text>
    </g>
  );
}

interface EdgeMarkProps {
  edge: GraphEdge;
  points: NonNullable<ReturnType<Layout['edges']['get']>>;
  marker: string;
  dimmed: boolean;
}

export function EdgeMark({ edge, points, marker, dimmed }: EdgeMarkProps) {
  const path = points.map(({ x, y }, index) => {
    const previous = points[index - 1];
    if (!previous) return `M${x},${y}`;
    const halfway = (previous.x + x) / 2;
    return `C${halfway},${previous.y} ${halfway},${y} ${x},${y}`;
  });
  const middle = points[Math.floor(points.length / 2)];
  return (
    <g className="graph-edge" data-dimmed={dimmed}>
      <path d={path.join('')} markerEnd={`url(#${marker})`} strokeDasharray={edge.dashed ? '5 4' : undefined} />
      {edge.label && middle && (
        <text x={middle.x} y={middle.y - 6}>
          {edge.label}
        </text>
      )}
    </g>
  );
}
