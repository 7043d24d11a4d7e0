import type { Services } from '../common/services.ts';

export function createChannelsFeature(_services: Services) {
  return { routes: [] };
}

export type ChannelsFeature = ReturnType<typeof createChannelsFeature>;
