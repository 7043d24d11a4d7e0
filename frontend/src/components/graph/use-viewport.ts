import { type KeyboardEvent, useEffect, useEffectEvent, useLayoutEffect } from 'react';
import type { Layout } from './graph-layout.ts';
import { type Box, useZoom } from './use-zoom.ts';

/** A graph opens no smaller than this, even if some of it is then out of view. */
const LEGIBLE_SCALE = 0.65;
const PAN_KEYS: Record<string, [number, number]> = {
  ArrowLeft: [60, 0],
  ArrowRight: [-60, 0],
  ArrowUp: [0, 60],
  ArrowDown: [0, -60],
};

export interface Aim {
  /** Shown alone, when there are any. */
  matches: string[];
  /** Kept in view when not everything fits. */
  wanted?: string | null;
  /** Put in the very middle. A new object asks for that again. */
  centred?: { id: string; unlessAllFits?: boolean } | null;
}

/** Around the whole layout when it has none of them. */
function boxAround(layout: Layout, ids: string[]): Box {
  const places = ids.flatMap((id) => layout.nodes.get(id) ?? []);
  if (places.length === 0) return { x: 0, y: 0, width: layout.width, height: layout.height };
  const x = Math.min(...places.map((place) => place.x - place.width / 2));
  const y = Math.min(...places.map((place) => place.y - place.height / 2));
  const width = Math.max(...places.map((place) => place.x + place.width / 2)) - x;
  return { x, y, width, height: Math.max(...places.map((place) => place.y + place.height / 2)) - y };
}

/** Which part of a layout is in view. It follows the aim and the room there is, until the viewer moves it. */
export function useViewport(layout: Layout, { matches, wanted, centred }: Aim) {
  const { svg, content, controls } = useZoom();
  const around = (id: string | null | undefined) => (id && layout.nodes.has(id) ? boxAround(layout, [id]) : undefined);

  const takeAim = useEffectEvent(() => {
    const middle = matches.length === 0 && !centred?.unlessAllFits && around(centred?.id);
    if (middle) controls.centre(middle, controls.scaleFor(boxAround(layout, []), LEGIBLE_SCALE));
    else controls.fit(boxAround(layout, matches), LEGIBLE_SCALE, around(matches[0] ?? centred?.id ?? wanted));
  });
  const sought = JSON.stringify(matches);
  // biome-ignore lint/correctness/useExhaustiveDependencies: a new layout or aim is the reason to move the view
  useLayoutEffect(() => void takeAim(), [layout, sought, centred]);
  useEffect(() => {
    const observer = new ResizeObserver(() => controls.wasMoved() || takeAim());
    if (svg.current) observer.observe(svg.current);
    return () => observer.disconnect();
  }, [svg, controls]);

  return {
    svg,
    content,
    scaleBy: controls.scaleBy,
    show: (ids: string[]) => controls.fit(boxAround(layout, ids)),
    /** For an item that the keyboard has reached. */
    reveal(id: string, element: Element) {
      if (element.matches(':focus-visible') && !controls.isInView(element)) controls.centre(boxAround(layout, [id]));
    },
    panByKey(event: KeyboardEvent) {
      const step = PAN_KEYS[event.key];
      if (!step) return;
      event.preventDefault();
      controls.panBy(...step);
    },
  };
}
