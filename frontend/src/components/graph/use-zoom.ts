import { type D3ZoomEvent, select, zoom, zoomIdentity, zoomTransform } from 'd3';
import { useEffect, useMemo, useRef } from 'react';

const MARGIN = 32;
const MAX_FIT_SCALE = 1.1;

export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

/** Where the box starts along one axis: centred if it fits, or else with `wanted` as near the middle as leaves no gap. */
function offsetOf(room: number, length: number, wanted: number): number {
  if (length <= room - 2 * MARGIN) return (room - length) / 2;
  return Math.min(MARGIN, Math.max(room - MARGIN - length, room / 2 - wanted));
}

/** d3 moves one group's transform; React draws what is in it, and does not render again for a pan. */
export function useZoom() {
  const svg = useRef<SVGSVGElement>(null);
  const content = useRef<SVGGElement>(null);

  const controls = useMemo(() => {
    const size = () => svg.current?.getBoundingClientRect() ?? new DOMRect();
    let wasMoved = false;
    const behaviour = zoom<SVGSVGElement, unknown>()
      .scaleExtent([0.05, 2.5])
      .extent((): [[number, number], [number, number]] => [
        [0, 0],
        [size().width, size().height],
      ])
      // A bare wheel keeps scrolling the page. A trackpad's pinch arrives as Ctrl+wheel.
      .filter((event: MouseEvent) => (event.type === 'wheel' ? event.ctrlKey || event.metaKey : !event.button))
      .wheelDelta((event: WheelEvent) => -Math.max(-30, Math.min(30, event.deltaY)) / 100)
      .on('zoom', (event: D3ZoomEvent<SVGSVGElement, unknown>) => {
        wasMoved = true;
        content.current?.setAttribute('transform', event.transform.toString());
      });
    const scaleFor = (box: Box, minScale: number) =>
      Math.max(
        minScale,
        Math.min(MAX_FIT_SCALE, (size().width - 2 * MARGIN) / box.width, (size().height - 2 * MARGIN) / box.height),
      );
    function place(left: number, top: number, scale: number) {
      if (!svg.current || size().width <= 2 * MARGIN) return;
      behaviour.transform(select(svg.current), zoomIdentity.translate(left, top).scale(scale));
      wasMoved = false;
    }
    return {
      behaviour,
      scaleFor,
      /** Whether the viewer has panned or zoomed since the last `fit` or `centre`. */
      wasMoved: () => wasMoved,
      scaleBy: (factor: number) => svg.current && behaviour.scaleBy(select(svg.current), factor),
      panBy: (x: number, y: number) => svg.current && behaviour.translateBy(select(svg.current), x, y),
      /** Centres the box. If it would take less than `minScale` to hold it, shows the part around `wanted`. */
      fit(box: Box, minScale = 0, wanted: Box = { ...box, width: 0, height: 0 }) {
        const scale = scaleFor(box, minScale);
        const left = offsetOf(size().width, box.width * scale, (wanted.x + wanted.width / 2 - box.x) * scale);
        const top = offsetOf(size().height, box.height * scale, (wanted.y + wanted.height / 2 - box.y) * scale);
        place(left - box.x * scale, top - box.y * scale, scale);
      },
      centre(box: Box, scale = svg.current ? zoomTransform(svg.current).k : 1) {
        const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
        place(size().width / 2 - x * scale, size().height / 2 - y * scale, scale);
      },
      isInView(element: Element) {
        const [inner, outer] = [element.getBoundingClientRect(), size()];
        return (
          inner.left >= outer.left &&
          inner.right <= outer.right &&
          inner.top >= outer.top &&
          inner.bottom <= outer.bottom
        );
      },
    };
  }, []);

  useEffect(() => {
    if (!svg.current) return;
    const selection = select(svg.current).call(controls.behaviour);
    return () => void selection.on('.zoom', null);
  }, [controls]);

  return { svg, content, controls };
}
