import { Crosshair, ImageDown, Maximize, Minus, Plus } from 'lucide-react';
import { useId, useMemo } from 'react';
import { useHost } from '../../host/host.ts';
import { saveFile } from '../../support/download.ts';
import { IconButton } from '../button.tsx';
import { useToast } from '../toast.tsx';
import { toPng } from './export-png.ts';
import { edgeKey, layOut } from './graph-layout.ts';
import { EdgeMark, type MarkContext, NodeMark } from './graph-marks.tsx';
import { type Direction, type Graph, type GraphItem, type Highlight, itemsOf, pathThrough } from './graph-model.ts';
import { type Aim, useViewport } from './use-viewport.ts';

const ZOOM_STEP = 1.3;

interface GraphCanvasProps extends Pick<MarkContext, 'selected' | 'onSelect' | 'onExpand'>, Pick<Aim, 'centred'> {
  label: string;
  graph: Graph;
  /** A small graph takes less than the greatest height. */
  heights?: [least: number, greatest: number];
  /** Which side of the selected item is lit. The rest is dimmed. */
  lights?: Direction[];
  /** The item that the graph is about, which is marked and kept in view. */
  anchor?: string | null;
  /** Items whose label holds this text are brought into view, and the rest dimmed. */
  search?: string;
  /** Offers the picture as a PNG file of this name. */
  exportAs?: string;
}

/** A poll that only changes states must not move anything, so the details that tell of one are left out. */
function outlineOf({ nodes, edges }: Graph): string {
  const texts = ({ id, label, detail }: GraphItem) => ({ id, label, detail });
  return JSON.stringify({
    nodes: nodes.map(({ shape, rows, ...node }) => ({
      ...texts(node),
      detail: node.state === null ? node.detail : undefined,
      shape,
      rows: rows?.map(texts),
    })),
    edges,
  });
}

export function GraphCanvas(props: GraphCanvasProps) {
  const { label, graph, heights: [least, greatest] = [200, 480], lights = ['downstream'], search, exportAs } = props;
  const [marker, host, toast] = [useId(), useHost(), useToast()];
  const outline = outlineOf(graph);
  const layout = useMemo(() => layOut(JSON.parse(outline)), [outline]);

  const needle = search?.toLowerCase();
  const items = graph.nodes.flatMap(itemsOf);
  const matches = needle ? items.filter((item) => item.label.toLowerCase().includes(needle)).map(({ id }) => id) : [];
  const selected = props.selected != null && layout.nodes.has(props.selected) ? props.selected : null;
  const found: Highlight | null =
    matches.length > 0 ? { hasItem: (id) => matches.includes(id), hasEdge: () => false } : null;
  const lit = found ?? (selected ? pathThrough(graph, selected, lights) : null);
  const failed = graph.nodes.filter((node) => node.state === 'failed' || node.tone === 'red').map(({ id }) => id);
  const view = useViewport(layout, { matches, wanted: selected ?? props.anchor ?? failed[0], centred: props.centred });
  const context: MarkContext = { ...props, isDimmed: (id) => lit !== null && !lit.hasItem(id), onFocus: view.reveal };

  async function exportPng(filename: string) {
    try {
      if (view.svg.current) saveFile(host, await toPng(view.svg.current, layout), filename);
    } catch (error) {
      toast({ kind: 'error', title: 'Could not export the picture.', detail: (error as Error).message });
    }
  }

  return (
    <div className="graph" style={{ height: Math.min(greatest, Math.max(least, layout.height + 120)) }}>
      {/* biome-ignore lint/a11y/useSemanticElements: the group is a drawing, not a form */}
      <svg ref={view.svg} role="group" aria-label={label} onKeyDown={view.panByKey}>
        {[marker, `${marker}-lit`].map((id) => (
          <marker
            key={id}
            id={id}
            viewBox="0 0 8 8"
            refX={8}
            refY={4}
            markerWidth={8}
            markerHeight={8}
            markerUnits="userSpaceOnUse"
            orient="auto"
          >
            <path d="M0,0L8,4L0,8z" />
          </marker>
        ))}
        <g ref={view.content}>
          {graph.edges.map((edge) => {
            const points = layout.edges.get(edgeKey(edge));
            const light = lit === null ? 'plain' : lit.hasEdge(edge) ? 'lit' : 'dimmed';
            return points && <EdgeMark key={edgeKey(edge)} edge={edge} points={points} marker={marker} light={light} />;
          })}
          {graph.nodes.map((node) => {
            const place = layout.nodes.get(node.id);
            return place && <NodeMark key={node.id} node={node} place={place} context={context} />;
          })}
        </g>
      </svg>
      <div className="card graph-controls">
        <IconButton icon={Plus} label="Zoom in" onClick={() => view.scaleBy(ZOOM_STEP)} />
        <IconButton icon={Minus} label="Zoom out" onClick={() => view.scaleBy(1 / ZOOM_STEP)} />
        <IconButton icon={Maximize} label="Fit everything" onClick={() => view.show([])} />
        <IconButton
          icon={Crosshair}
          label={selected ? 'Centre on the selection' : 'Centre on the failures'}
          disabled={!selected && failed.length === 0}
          onClick={() => view.show(selected ? [selected] : failed)}
        />
        {exportAs && <IconButton icon={ImageDown} label="Export as PNG" onClick={() => exportPng(exportAs)} />}
      </div>
      <p className="graph-note" role="status">
        {needle ? `${matches.length} found in view` : 'Drag to pan · Ctrl + scroll to zoom'}
      </p>
    </div>
  );
}
