import { Scope } from '../../auth/scope.ts';
import type { Instant } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import type { ForecastsFeature } from '../forecasts/forecasts.feature.ts';
import type { HitRate, Upcoming } from './deadline.ts';
import { readHitRates, totalHitRate } from './hit-rate.queries.ts';

export function createDeadlinesFeature(services: Services, _uses: { forecasts: ForecastsFeature }) {
  return {
    routes: [],
    /** Each of the DAG's deadlines, as of the last poll. */
    upcomingOf: (_dagId: string, _now: Instant): Upcoming[] => [],
    hitRateOf: async (dagId: string, since: Instant): Promise<HitRate> =>
      totalHitRate((await readHitRates(services.store, Scope.of([dagId]), since)).values()),
  };
}

export type DeadlinesFeature = ReturnType<typeof createDeadlinesFeature>;
