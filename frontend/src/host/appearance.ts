import { useCallback, useSyncExternalStore } from 'react';
import type { ThemeName } from '../theme/tokens.ts';
import { type Host, useHost } from './host.ts';

const SYSTEM_DARK = '(prefers-color-scheme: dark)';

function readTheme(host: Host): ThemeName {
  const root = host.outer.document.documentElement;
  if (host.airflow === 2) return root.dataset.colorScheme === 'dark' ? 'inverted' : 'light';
  if (root.classList.contains('dark')) return 'dark';
  if (root.classList.contains('light')) return 'light';
  return matchMedia(SYSTEM_DARK).matches ? 'dark' : 'light';
}

export function useHostTheme(): ThemeName {
  const host = useHost();
  const subscribe = useCallback(
    (onChange: () => void) => {
      const observer = new MutationObserver(onChange);
      observer.observe(host.outer.document.documentElement, { attributeFilter: ['class', 'data-color-scheme'] });
      const system = matchMedia(SYSTEM_DARK);
      system.addEventListener('change', onChange);
      return () => {
        observer.disconnect();
        system.removeEventListener('change', onChange);
      };
    },
    [host],
  );
  return useSyncExternalStore(subscribe, () => readTheme(host));
}

function storedZone(host: Host): string | undefined {
  try {
    if (host.airflow === 3) return JSON.parse(localStorage.getItem('timezone') ?? 'null') ?? undefined;
    const page = window as { Airflow?: { defaultUITimezone?: string } };
    return localStorage.getItem('selected-timezone') ?? page.Airflow?.defaultUITimezone ?? 'UTC';
  } catch {
    return undefined;
  }
}

function subscribeToZone(onChange: () => void): () => void {
  // Airflow 2 announces a choice on the document; Airflow 3's reaches the frame as a storage event.
  document.addEventListener('timezone', onChange);
  window.addEventListener('storage', onChange);
  return () => {
    document.removeEventListener('timezone', onChange);
    window.removeEventListener('storage', onChange);
  };
}

/** The zone chosen in Airflow's own menu; undefined stands for the browser's. */
export function useHostTimeZone(): string | undefined {
  const host = useHost();
  return useSyncExternalStore(subscribeToZone, () => storedZone(host));
}
