import type { Services } from '../common/services.ts';
import { connectorsOf } from '../data-sources/connectors.ts';
import { createSourceRoutes } from '../data-sources/data-sources.routes.ts';
import { createMonitorsContext, type DataMonitorsUses } from './context.ts';
import { createEditingRoutes } from './editing/editing.routes.ts';
import { createDataDetector } from './findings/detector.ts';
import { createAlertAids } from './findings/for-alerts.ts';
import { createReadingRoutes } from './reading.routes.ts';
import { Scheduler } from './scheduler.ts';
import { createTableCatalog } from './table-catalog.ts';

export function createDataMonitorsFeature(services: Services, uses: DataMonitorsUses) {
  const context = createMonitorsContext(services, uses);
  const { findings, catalog, stopping } = context;
  const scheduler = new Scheduler(context);
  const startedAt = services.clock();
  uses.lineage.setCatalog(createTableCatalog(context));
  findings.addDetector(createDataDetector(context));
  findings.onEvaluated('the schedule of data monitors', () => scheduler.tick());

  return {
    routes: [...createSourceRoutes(context), ...createReadingRoutes(context), ...createEditingRoutes(context)],
    start: () => context.refresh(),
    async stop() {
      stopping.abort();
      for (const source of catalog.sources.values()) source.close();
      await scheduler.settled();
    },
    connectors: () => connectorsOf(catalog, startedAt),
    alertAids: createAlertAids(context),
  };
}
