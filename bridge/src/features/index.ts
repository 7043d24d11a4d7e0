import { createActionsFeature } from './actions/actions.feature.ts';
import { createAlertsFeature } from './alerts/alerts.feature.ts';
import { createAuditFeature } from './audit/audit.feature.ts';
import { createChannelsFeature } from './channels/channels.feature.ts';
import type { Feature } from './common/feature.ts';
import type { Services } from './common/services.ts';
import { createCostsFeature } from './costs/costs.feature.ts';
import { createDagRoutes } from './dags/dags.routes.ts';
import { createDataMonitorsFeature } from './data-monitors/data-monitors.feature.ts';
import { createDeadlinesFeature } from './deadlines/deadlines.feature.ts';
import { createDependencyRoutes } from './dependencies/dependencies.routes.ts';
import { createDiagnosisFeature } from './diagnosis/diagnosis.feature.ts';
import { createFailureRoutes } from './failures/failures.routes.ts';
import { createForecastsFeature } from './forecasts/forecasts.feature.ts';
import { createHealthRoutes } from './health/health.routes.ts';
import { createLineageFeature } from './lineage/lineage.feature.ts';
import { createMetricsFeature } from './metrics/metrics.feature.ts';
import { createPipelinesFeature } from './pipelines/pipelines.feature.ts';
import { createSchedulingRoutes } from './scheduling/scheduling.routes.ts';
import { createSlaRoutes } from './sla/sla.routes.ts';
import { createStatusRoutes } from './status/status.routes.ts';
import { createSummaryFeature } from './summary/summary.feature.ts';
import { createTaskErrorsFeature } from './task-errors/task-errors.feature.ts';
import { createTaskRoutes } from './tasks/tasks.routes.ts';

/** In the order in which they start. The return type is left to inference, because the API's types come from it. */
export function listFeatures(services: Services) {
  const forecasts = createForecastsFeature(services);
  const deadlines = createDeadlinesFeature(services, { forecasts });
  const taskErrors = createTaskErrorsFeature(services);
  const costs = createCostsFeature(services);
  const audit = createAuditFeature(services);
  const diagnosis = createDiagnosisFeature(services, { forecasts, deadlines, taskErrors });
  const lineage = createLineageFeature(services, { deadlines });
  const channels = createChannelsFeature(services);
  const dataMonitors = createDataMonitorsFeature(services, { lineage, channels });
  const alerts = createAlertsFeature(services, { channels, diagnosis, taskErrors, data: dataMonitors.alertAids });

  return [
    { routes: createStatusRoutes(services) },
    { routes: createFailureRoutes(services) },
    { routes: createSlaRoutes(services) },
    { routes: createTaskRoutes(services) },
    { routes: createSchedulingRoutes(services) },
    { routes: createDagRoutes(services) },
    { routes: createDependencyRoutes(services) },
    { routes: createHealthRoutes(services) },
    createMetricsFeature(services),
    forecasts,
    deadlines,
    taskErrors,
    diagnosis,
    lineage,
    dataMonitors,
    channels,
    alerts,
    costs,
    audit,
    createPipelinesFeature(services, { forecasts, deadlines, diagnosis, alerts, costs }),
    createActionsFeature(services, { diagnosis, alerts, costs, audit }),
    createSummaryFeature(services, { deadlines, diagnosis, taskErrors, alerts, costs }, dataMonitors.connectors),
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
