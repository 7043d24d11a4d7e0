import { createContext, useContext } from 'react';

/** The Airflow page that the app is drawn in. */
export interface Host {
  /** Airflow's base path, empty at the root. */
  base: string;
  airflow: 2 | 3;
  /** The window with Airflow's UI and the address bar: the parent when Airflow 3 frames us, else our own. */
  outer: Window;
}

function airflowFrameParent(base: string): Window | null {
  try {
    return window.parent !== window && window.parent.location.pathname.startsWith(`${base}/plugin/`)
      ? window.parent
      : null;
  } catch {
    // Framed by another origin, whose window is closed to us.
    return null;
  }
}

export function readHost(element: HTMLElement): Host {
  const base = (element.dataset.base ?? '').replace(/\/+$/, '');
  return { base, airflow: element.dataset.airflow === '2' ? 2 : 3, outer: airflowFrameParent(base) ?? window };
}

export function isFramed(host: Host): boolean {
  return host.outer !== window;
}

export const HostContext = createContext<Host>({ base: '', airflow: 3, outer: window });

export function useHost(): Host {
  return useContext(HostContext);
}

/** Listens on the outer window, which outlives a frame and must not keep a dead one's listeners. */
export function listenOutside(host: Host, type: string, listener: () => void): () => void {
  const stop = () => {
    host.outer.removeEventListener(type, listener, true);
    window.removeEventListener('pagehide', stopUnlessCached);
  };
  const stopUnlessCached = (event: PageTransitionEvent) => event.persisted || stop();
  host.outer.addEventListener(type, listener, true);
  window.addEventListener('pagehide', stopUnlessCached);
  return stop;
}
