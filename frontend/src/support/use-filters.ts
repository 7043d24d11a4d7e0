import { useSearchParams } from 'react-router';
import { withParams } from '../host/address.ts';

export const HOUR_CHOICES = [6, 12, 24, 48, 168];
export const DEFAULT_HOURS = 24;

/** The filter bar's state, ready to pass as a query. `scope` applies to every page, `windowed` to those with a window. */
export function useFilters() {
  const [params] = useSearchParams();
  const text = (name: string) => params.get(name) || undefined;
  const hours = HOUR_CHOICES.find((choice) => choice === Number(params.get('hours'))) ?? DEFAULT_HOURS;
  const scope = { tag: text('tag'), owner: text('owner') };
  return { scope, hours, windowed: { ...scope, hours, dag_id: text('dag_id') } };
}

/** Makes addresses of other pages that keep the tag and owner. */
export function usePlace(): (path: string, params?: Record<string, string | undefined>) => string {
  const { scope } = useFilters();
  return (path, params) => {
    const given = Object.entries({ ...scope, ...params }).filter((entry): entry is [string, string] => !!entry[1]);
    return withParams(path, new URLSearchParams(given));
  };
}
