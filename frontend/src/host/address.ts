import { type Host, isFramed, listenOutside } from './host.ts';

/** Names, in Airflow 3's address, a page that has no plugin view of its own. */
const PAGE_PARAM = 'watcher_page';

/** The app's place, such as `/failures?hours=6`, kept in the address bar that the user sees. */
export interface Address {
  current(): string;
  hrefOf(place: string): string;
  go(place: string, mode: 'push' | 'replace'): void;
  subscribe(listener: () => void): () => void;
}

function split(place: string): [path: string, params: URLSearchParams] {
  const { pathname, searchParams } = new URL(place, 'http://place.invalid');
  return [pathname, searchParams];
}

export function withParams(path: string, params: URLSearchParams): string {
  const search = params.toString();
  return search ? `${path}?${search}` : path;
}

/** `menuPaths` are the pages that Airflow 3 knows as `plugin/watcher-<page>`; the first carries all others. */
export function createAddress(host: Host, menuPaths: string[]): Address {
  const { outer } = host;
  const ownPrefix = `${host.base}/watcher`;
  const viewOf = (path: string) => `${host.base}/plugin/watcher-${path.slice(1)}`;
  const listeners = new Set<() => void>();
  const openedPath = window.location.pathname.slice(ownPrefix.length);

  function current(): string {
    const { pathname, search } = outer.location;
    if (!isFramed(host)) return pathname.slice(ownPrefix.length) + search;
    const params = new URLSearchParams(search);
    const named = params.get(PAGE_PARAM);
    params.delete(PAGE_PARAM);
    const path = named?.match(/^\/[\w-]/) ? named : menuPaths.find((menuPath) => viewOf(menuPath) === pathname);
    return withParams(path ?? openedPath, params);
  }

  function hrefOf(place: string): string {
    if (!isFramed(host)) return ownPrefix + place;
    const [path, params] = split(place);
    if (menuPaths.includes(path)) return withParams(viewOf(path), params);
    params.set(PAGE_PARAM, path);
    return withParams(viewOf(menuPaths[0] ?? ''), params);
  }

  return {
    current,
    hrefOf,
    go(place, mode) {
      // The state belongs to Airflow's router, which counts on finding it again.
      outer.history[mode === 'push' ? 'pushState' : 'replaceState'](outer.history.state, '', hrefOf(place));
      for (const listener of listeners) listener();
    },
    subscribe(listener) {
      listeners.add(listener);
      const stopPopstate = listenOutside(host, 'popstate', listener);
      // Airflow's menu changes the address without an event, and keeps the frame if it takes the view to be open.
      const stopClick = listenOutside(host, 'click', () => isFramed(host) && setTimeout(listener));
      return () => {
        listeners.delete(listener);
        stopPopstate();
        stopClick();
      };
    },
  };
}
