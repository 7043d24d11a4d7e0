import { Scope } from '../../auth/scope.ts';
import type { Instant } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import type { ForecastsFeature } from '../forecasts/forecasts.feature.ts';
import { createMissedRunsDetector } from '../missed-runs/missed-runs.detector.ts';
import { createMissedRunRoutes } from '../missed-runs/missed-runs.routes.ts';
import type { HitRate, Upcoming } from './deadline.ts';
import { createDeadlineEditRoutes } from './deadline-edits.routes.ts';
import { DeadlineMonitor } from './deadline-monitor.ts';
import { createDeadlineRoutes } from './deadlines.routes.ts';
import { readHitRates, totalHitRate } from './hit-rate.queries.ts';
import { watchUnarmedRuns } from './unarmed-runs.ts';

export function createDeadlinesFeature(services: Services, { forecasts: { source } }: { forecasts: ForecastsFeature }) {
  const missedRuns = createMissedRunsDetector(services, source);
  const monitor = new DeadlineMonitor(services, source);
  // In this order: the first notes since when each DAG has been unpaused, which the second reads.
  services.findings.addDetector(missedRuns);
  services.findings.addDetector(monitor);
  watchUnarmedRuns(services);

  return {
    routes: [
      ...createMissedRunRoutes(services, missedRuns),
      ...createDeadlineRoutes(services, source, monitor),
      ...createDeadlineEditRoutes(services, monitor),
    ],
    /** Each of the DAG's deadlines, as of the last poll. */
    upcomingOf: (dagId: string, now: Instant): Upcoming[] => monitor.upcomingOf(dagId, now),
    hitRateOf: async (dagId: string, since: Instant): Promise<HitRate> =>
      totalHitRate((await readHitRates(services.store, Scope.of([dagId]), since)).values()),
  };
}

export type DeadlinesFeature = ReturnType<typeof createDeadlinesFeature>;
