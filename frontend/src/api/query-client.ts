import { QueryClient } from '@tanstack/react-query';

export function createQueryClient(): QueryClient {
  return new QueryClient({
    defaultOptions: {
      // The next poll is the retry. `always`, since a browser that calls itself offline may still reach Airflow.
      queries: { retry: false, networkMode: 'always', staleTime: 2000 },
      mutations: { networkMode: 'always' },
    },
  });
}
