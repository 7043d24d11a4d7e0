import type { ComponentProps, KeyboardEvent } from 'react';
import { sentenceCase } from '../../support/format.ts';
import { toneStyle } from '../../theme/tone.ts';
import { lookOf } from '../state-badge.tsx';
import { type Place, type Point, pathOf } from './edge-route.ts';
import type { Direction, GraphEdge, GraphItem, GraphNode } from './graph-model.ts';
import { pathsOf } from './node-shapes.ts';
import { MAX_ROW_DETAIL_LENGTH, NODE_HEIGHT, ROW_HEIGHT, shorten } from './node-size.ts';

const DIRECTIONS: Direction[] = ['upstream', 'downstream'];
const MAX_SHOWN_COUNT = 99;

/** What the canvas tells each mark, and lets it do. */
export interface MarkContext {
  selected?: string | null;
  anchor?: string | null;
  isDimmed(id: string): boolean;
  onSelect(id: string): void;
  onExpand?(id: string, direction: Direction): void;
  onFocus(id: string, element: Element): void;
}

function SvgButton({ onPress, ...rest }: ComponentProps<'g'> & { onPress(): void }) {
  function onKeyDown(event: KeyboardEvent) {
    if (event.key !== 'Enter' && event.key !== ' ') return;
    event.preventDefault();
    onPress();
  }
  // biome-ignore lint/a11y/useSemanticElements: SVG has no button element
  return <g role="button" tabIndex={0} onClick={onPress} onKeyDown={onKeyDown} {...rest} />;
}

function ItemButton({
  item,
  context,
  children,
  ...rest
}: ComponentProps<'g'> & { item: GraphItem; context: MarkContext }) {
  return (
    <SvgButton
      aria-pressed={item.id === context.selected}
      data-anchor={item.id === context.anchor}
      onPress={() => context.onSelect(item.id)}
      onFocus={(event) => context.onFocus(item.id, event.currentTarget)}
      {...rest}
    >
      <title>{item.title ?? item.label}</title>
      {children}
    </SvgButton>
  );
}

function ExpandMarks({ item, width, y, context }: { item: GraphItem; width: number; y: number; context: MarkContext }) {
  return DIRECTIONS.map((direction) => {
    const count = item.more?.[direction] ?? 0;
    const text = count > MAX_SHOWN_COUNT ? `${MAX_SHOWN_COUNT}+` : `+${count}`;
    const label = `Show more ${direction} of ${item.label}`;
    return (
      count > 0 && (
        <SvgButton
          key={direction}
          className="graph-more"
          aria-label={label}
          transform={`translate(${direction === 'upstream' ? -9 : width + 9} ${y})`}
          onPress={() => context.onExpand?.(item.id, direction)}
          onFocus={(event) => context.onFocus(item.id, event.currentTarget)}
        >
          <title>{label}</title>
          <rect x={-14} y={-9} width={28} height={18} rx={9} />
          <text y={4}>{text}</text>
        </SvgButton>
      )
    );
  });
}

function RowMark({
  row,
  node,
  width,
  context,
}: {
  row: GraphItem;
  node: GraphNode;
  width: number;
  context: MarkContext;
}) {
  return (
    <>
      <ItemButton
        item={row}
        context={context}
        className="graph-row"
        aria-label={`${node.label}.${row.label}${row.detail ? `: ${row.detail}` : ''}`}
        data-dimmed={context.isDimmed(row.id)}
        data-tone={row.tone}
        style={toneStyle(row.tone ?? 'gray')}
      >
        <rect x={4} y={1} width={width - 8} height={ROW_HEIGHT - 2} rx={5} />
        <circle cx={16} cy={ROW_HEIGHT / 2} r={3} />
        <text x={27} y={16}>
          {shorten(row.label)}
        </text>
        <text x={width - 12} y={16} className="graph-detail">
          {shorten(row.detail ?? '', MAX_ROW_DETAIL_LENGTH)}
        </text>
      </ItemButton>
      <ExpandMarks item={row} width={width} y={ROW_HEIGHT / 2} context={context} />
    </>
  );
}

export function NodeMark({ node, place, context }: { node: GraphNode; place: Place; context: MarkContext }) {
  const { width, height } = place;
  const [stateTone, stateIcon] = lookOf(node.state);
  const { tone = stateTone, icon: Icon = stateIcon, shape = 'box', rows = [] } = node;
  const detail = node.detail ?? sentenceCase(node.state ?? 'no status');
  const [outline, inner] = pathsOf(shape, width, height);
  return (
    <g transform={`translate(${place.x - width / 2} ${place.y - height / 2})`}>
      <ItemButton
        item={node}
        context={context}
        className="graph-node"
        aria-label={`${node.label}: ${detail}`}
        data-dimmed={[node, ...rows].every(({ id }) => context.isDimmed(id))}
        data-shape={shape}
        data-tone={tone}
        style={toneStyle(tone)}
      >
        <path className="graph-outline" d={outline} />
        {inner && <path className="graph-inner" d={inner} />}
        {rows.length > 0 && <path className="graph-rule" d={`M1,${NODE_HEIGHT - 2}H${width - 1}`} />}
        <circle cx={24} cy={24} r={12} />
        <Icon x={17} y={17} size={14} strokeWidth={2.5} />
        <text x={44} y={21}>
          {shorten(node.label)}
        </text>
        <text x={44} y={37} className="graph-detail">
          {shorten(detail)}
        </text>
      </ItemButton>
      <ExpandMarks item={node} width={width} y={6} context={context} />
      {rows.map((row, index) => (
        <g key={row.id} transform={`translate(0 ${NODE_HEIGHT + index * ROW_HEIGHT})`}>
          <RowMark row={row} node={node} width={width} context={context} />
        </g>
      ))}
    </g>
  );
}

interface EdgeMarkProps {
  edge: GraphEdge;
  points: Point[];
  /** The id of the plain arrowhead; the lit one's ends in `-lit`. */
  marker: string;
  light: 'plain' | 'lit' | 'dimmed';
}

export function EdgeMark({ edge, points, marker, light }: EdgeMarkProps) {
  const [before, after] = points.slice(-2);
  return (
    <g className="graph-edge" data-dimmed={light === 'dimmed'} data-lit={light === 'lit'}>
      <path
        d={pathOf(points)}
        markerEnd={`url(#${marker}${light === 'lit' ? '-lit' : ''})`}
        strokeDasharray={edge.dashed ? '5 4' : undefined}
      />
      {edge.label && before && after && (
        <text x={(before.x + after.x) / 2} y={(before.y + after.y) / 2 + (after.x < before.x ? 14 : -6)}>
          {edge.label}
        </text>
      )}
    </g>
  );
}
