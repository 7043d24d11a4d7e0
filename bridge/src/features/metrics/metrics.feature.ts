import type { Services } from '../common/services.ts';

export function createMetricsFeature(_services: Services) {
  return { routes: [] };
}

export type MetricsFeature = ReturnType<typeof createMetricsFeature>;
