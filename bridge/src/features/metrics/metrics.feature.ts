import type { Services } from '../common/services.ts';
import { StateCounts } from './exporter/state-counts.ts';
import { createPrometheusRoutes } from './prometheus.routes.ts';
import { meterRequests } from './request-meters.ts';
import type { StatsdSender } from './statsd.ts';
import { createZabbixRoutes } from './zabbix.routes.ts';

export function createMetricsFeature(services: Services) {
  const { prometheusEnabled, exporterEnabled, statsdEnabled } = services.config.metrics;
  const counts = new StateCounts(services);
  let statsd: StatsdSender | undefined;

  return {
    routes: createZabbixRoutes(services),
    rootRoutes: createPrometheusRoutes(services, counts),
    async start() {
      if (prometheusEnabled) meterRequests(services);
      if (statsdEnabled) statsd = new (await import('./statsd.ts')).StatsdSender(services);
      services.sync.afterPoll(async () => {
        if (exporterEnabled) counts.update();
        statsd?.beginWhenReady();
      });
    },
    async stop() {
      await Promise.all([counts.stop(), statsd?.stop()]);
    },
  };
}
