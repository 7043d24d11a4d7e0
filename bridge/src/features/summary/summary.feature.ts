import { dirname } from 'node:path';
import type { Services } from '../common/services.ts';
import { createConnectorRoutes } from '../connectors/connectors.routes.ts';
import { type ConnectorSource, Connectors } from '../connectors/connectors.ts';
import { createOutsideJobRoutes } from '../outside-jobs/outside-jobs.routes.ts';
import type { SummaryUses } from './context.ts';
import { HostMeter } from './host-meter.ts';
import { createSummaryRoutes } from './summary.routes.ts';
import { WebserverWatch } from './webserver-watch.ts';

export function createSummaryFeature(services: Services, uses: SummaryUses, dataSources: ConnectorSource) {
  const { target } = services.config.store;
  const connectors = new Connectors(services, dataSources);
  const host = new HostMeter(target.dialect === 'sqlite' ? dirname(target.file) : process.cwd());
  const webserver = new WebserverWatch(services);

  return {
    routes: [
      ...createSummaryRoutes({ ...services, ...uses, connectors }, host, webserver),
      ...createOutsideJobRoutes(services),
      ...createConnectorRoutes(services, connectors),
    ],
    start: () => host.start(),
    stop() {
      host.stop();
      webserver.stop();
    },
  };
}
