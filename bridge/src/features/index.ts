import type { Feature } from './common/feature.ts';
import type { Services } from './common/services.ts';
import { createDagRoutes } from './dags/dags.routes.ts';
import { createDependencyRoutes } from './dependencies/dependencies.routes.ts';
import { createFailureRoutes } from './failures/failures.routes.ts';
import { createHealthRoutes } from './health/health.routes.ts';
import { createSchedulingRoutes } from './scheduling/scheduling.routes.ts';
import { createSlaRoutes } from './sla/sla.routes.ts';
import { createStatusRoutes } from './status/status.routes.ts';
import { createTaskRoutes } from './tasks/tasks.routes.ts';

/** In the order in which they start. The return type is left to inference, because the API's types come from it. */
export function listFeatures(services: Services) {
  return [
    { routes: createStatusRoutes(services) },
    { routes: createFailureRoutes(services) },
    { routes: createSlaRoutes(services) },
    { routes: createTaskRoutes(services) },
    { routes: createSchedulingRoutes(services) },
    { routes: createDagRoutes(services) },
    { routes: createDependencyRoutes(services) },
    { routes: createHealthRoutes(services) },
  ] as const;
}

/** All features as one. */
export function createFeatures(services: Services): Required<Feature> {
  const features: readonly Feature[] = listFeatures(services);
  return {
    routes: features.flatMap((feature) => feature.routes),
    rootRoutes: features.flatMap((feature) => feature.rootRoutes ?? []),
    async start() {
      for (const feature of features) await feature.start?.();
    },
    async stop() {
      for (const feature of features.toReversed()) await feature.stop?.();
    },
  };
}
