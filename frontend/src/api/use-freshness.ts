import { useApi } from './use-api.ts';

/** The top bar polls; everything else shares its answer. */
export function useFreshness(poll: 'live' | 'never' = 'never') {
  return useApi('/sync/status', { poll });
}

/** False once the bridge has lost Airflow's database, or we have lost the bridge. Nothing may look healthy then. */
export function useIsCurrent(): boolean {
  const { data, error } = useFreshness();
  return !error && !data?.stale;
}
