import { useApi } from './use-api.ts';

export function useSession() {
  return useApi('/session', { poll: 'slow' }).data;
}
