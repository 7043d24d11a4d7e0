import { useSearchParams } from 'react-router';

export type UrlChanges = Record<string, string | number | null | undefined>;

/** The query string, and a way to change some of it. An empty value removes its parameter. */
export function useUrlState(): [URLSearchParams, (changes: UrlChanges, options?: { replace?: boolean }) => void] {
  const [params, setParams] = useSearchParams();
  return [
    params,
    (changes, options) => {
      const next = new URLSearchParams(params);
      for (const [name, value] of Object.entries(changes)) {
        if (value == null || value === '') next.delete(name);
        else next.set(name, String(value));
      }
      if (next.toString() !== params.toString()) setParams(next, options);
    },
  ];
}
