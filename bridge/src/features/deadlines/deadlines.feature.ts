import type { Services } from '../common/services.ts';
import type { ForecastsFeature } from '../forecasts/forecasts.feature.ts';

export function createDeadlinesFeature(_services: Services, _uses: { forecasts: ForecastsFeature }) {
  return { routes: [] };
}

export type DeadlinesFeature = ReturnType<typeof createDeadlinesFeature>;
