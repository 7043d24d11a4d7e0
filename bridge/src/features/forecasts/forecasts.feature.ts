import type { Services } from '../common/services.ts';

export function createForecastsFeature(_services: Services) {
  return { routes: [] };
}

export type ForecastsFeature = ReturnType<typeof createForecastsFeature>;
