import type { Services } from '../common/services.ts';

export function createCostsFeature(_services: Services) {
  return { routes: [] };
}

export type CostsFeature = ReturnType<typeof createCostsFeature>;
