import type { Instant } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import { criticalPath } from './critical-path.ts';
import { type ForecastOptions, forecastRun } from './forecaster.ts';
import { createForecastRoutes } from './forecasts.routes.ts';
import { createLiveSource } from './live-source.ts';
import { createSlowdownDetector } from './slowdown.detector.ts';

export function createForecastsFeature(services: Services) {
  const source = createLiveSource(services);
  services.findings.addDetector(createSlowdownDetector(services, source));
  return {
    routes: createForecastRoutes(services, source),
    source,
    baselineOf: source.baselineOf,
    /** A null `runId` asks about the awaited next run. Pass a viewer's scope to keep other teams' DAGs out of it. */
    forecastOf: (dagId: string, runId: string | null, now: Instant, options?: ForecastOptions) =>
      forecastRun(source, dagId, runId, now, options),
    criticalPath,
  };
}

export type ForecastsFeature = ReturnType<typeof createForecastsFeature>;
