import { select } from 'd3-selection';
import { type D3ZoomEvent, zoom, zoomIdentity } from 'd3-zoom';
import { useEffect, useMemo, useRef } from 'react';

const MARGIN = 32;
const MAX_FIT_SCALE = 1.1;

export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

/** d3 moves one group's transform; React draws what is in it, and does not render again for a pan. */
export function useZoom() {
  const svg = useRef<SVGSVGElement>(null);
  const content = useRef<SVGGElement>(null);

  const controls = useMemo(() => {
    const size = () => svg.current?.getBoundingClientRect() ?? new DOMRect();
    const behaviour = zoom<SVGSVGElement, unknown>()
      .scaleExtent([0.05, 2.5])
      .extent((): [[number, number], [number, number]] => [
        [0, 0],
        [size().width, size().height],
      ])
      // A bare wheel keeps scrolling the page. A trackpad's pinch arrives as Ctrl+wheel.
      .filter((event: MouseEvent) => (event.type === 'wheel' ? event.ctrlKey || event.metaKey : !event.button))
      .wheelDelta((event: WheelEvent) => -Math.max(-30, Math.min(30, event.deltaY)) / 100)
      .on('zoom', (event: D3ZoomEvent<SVGSVGElement, unknown>) =>
        content.current?.setAttribute('transform', event.transform.toString()),
      );
    return {
      behaviour,
      scaleBy: (factor: number) => svg.current && behaviour.scaleBy(select(svg.current), factor),
      panBy: (x: number, y: number) => svg.current && behaviour.translateBy(select(svg.current), x, y),
      /** Centres the box, or shows its top left corner if it would take less than `minScale` to hold it. */
      fit(box: Box, minScale = 0) {
        const { width, height } = size();
        if (!svg.current || width <= 2 * MARGIN) return;
        const scale = Math.max(
          minScale,
          Math.min(MAX_FIT_SCALE, (width - 2 * MARGIN) / box.width, (height - 2 * MARGIN) / box.height),
        );
        const left = Math.max(MARGIN, (width - box.width * scale) / 2);
        const top = Math.max(MARGIN, (height - box.height * scale) / 2);
        const view = zoomIdentity.translate(left, top).scale(scale).translate(-box.x, -box.y);
        behaviour.transform(select(svg.current), view);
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
