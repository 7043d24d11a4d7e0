import { useQuery, useQueryClient } from '@tanstack/react-query';
import { useRef } from 'react';
import { useHost } from '../host/host.ts';
import { ApiError, apiUrl, type PathParams, read, type Tagged } from './request.ts';
import type { Data, Query, ReadPath } from './types.ts';

/** With the bridge's own poll of Airflow, `live` puts a failure on screen within 10 s. */
const POLL_MS = { live: 4000, slow: 30_000, never: false } as const;

export interface ApiOptions<Path extends ReadPath> {
  query?: Partial<Query<Path>>;
  params?: PathParams<Path>;
  poll?: keyof typeof POLL_MS;
  enabled?: boolean;
}

export interface ApiResult<Value> {
  /** Kept after a failed refresh, unless access was refused. */
  data: Value | undefined;
  error: Error | null;
  /** `data` still answers the previous query. */
  isChanging: boolean;
  retry(): void;
}

export function statusOf(error: Error | null): number | undefined {
  return error instanceof ApiError ? error.status : undefined;
}

/** Reads a route, and keeps reading it while the tab is visible. Equal calls share one request. */
export function useApi<Path extends ReadPath>(
  path: Path,
  { query, params, poll = 'live', enabled }: ApiOptions<Path> = {},
): ApiResult<Data<Path>> {
  const host = useHost();
  const client = useQueryClient();
  const resource = apiUrl(host, path, params);
  const url = apiUrl(host, path, params, query);
  const result = useQuery<Tagged>({
    queryKey: [resource, url],
    queryFn: ({ queryKey }) => read(url, client.getQueryData<Tagged>(queryKey)),
    placeholderData: (previous, previousQuery) => (previousQuery?.queryKey[0] === resource ? previous : undefined),
    refetchInterval: ({ state }) => POLL_MS[state.error && poll === 'slow' ? 'live' : poll],
    enabled,
  });

  // The library forgets the error of a query without data each time it tries again, which would flicker.
  const lastError = useRef<Error | null>(null);
  if (result.error) lastError.current = result.error;
  const isRetrying = result.errorUpdateCount > 0 && (result.isPending || result.isPlaceholderData);
  const error = isRetrying ? lastError.current : result.error;
  const isRefused = statusOf(error) === 401 || statusOf(error) === 403;
  return {
    data: isRefused || isRetrying ? undefined : (result.data?.data as Data<Path> | undefined),
    error,
    isChanging: result.isPlaceholderData,
    retry: () => void result.refetch(),
  };
}
