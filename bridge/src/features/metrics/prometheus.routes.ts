import type { Registry } from 'prom-client';
import type { Caller } from '../../auth/caller.ts';
import { Scope } from '../../auth/scope.ts';
import { backendDown, noDataYet } from '../../support/errors.ts';
import type { RootRoute } from '../common/feature.ts';
import { RawReply } from '../common/route.ts';
import type { Services } from '../common/services.ts';
import { Collector } from './collector.ts';
import { dagSeries } from './dag-series.ts';
import { EXPORTER_PREFIX, exporterSeries } from './exporter/exporter-series.ts';
import type { StateCounts } from './exporter/state-counts.ts';
import { CONTENT_TYPE, type PackedText, render, unpack } from './exposition.ts';
import { liveSeries, siteSeries, summarySeries } from './site-series.ts';

/** Streamed, so that scrapes at the same moment do not each copy many megabytes. */
function reply(chunks: PackedText, meters: string[] = []): RawReply {
  return new RawReply(CONTENT_TYPE, async function* () {
    yield* unpack(chunks);
    yield* meters;
  });
}

/** One that fails is left out, so that it does not take the whole scrape with it. */
function readMeters(meters: Registry): Promise<string[]> {
  return Promise.all(
    meters.getMetricsAsArray().map(({ name }) =>
      meters.getSingleMetricAsString(name).then(
        (text) => `${text}\n`,
        () => '',
      ),
    ),
  );
}

function scopeOf(caller: Caller): Scope {
  if (caller.isResolved) return caller.scope;
  throw backendDown("Metrics are unknown: your permissions could not be read from Airflow's database");
}

export function createPrometheusRoutes(services: Services, counts: StateCounts): RootRoute[] {
  const { snapshot, meters } = services;
  const { prometheusEnabled, prometheusPrefix: prefix, exporterEnabled } = services.config.metrics;
  const collector = new Collector(services);

  const scrape: RootRoute['handler'] = async ({ caller, now }) => {
    if (!caller) {
      return reply(
        await collector.get('summary', async (asOf) => render(prefix, await summarySeries(services, Scope.all, asOf))),
      );
    }
    const scope = scopeOf(caller);
    const collected = await collector.get(`all ${scope.key}`, async (asOf) =>
      render(prefix, [
        ...(await summarySeries(services, scope, asOf)),
        ...dagSeries(services, scope, asOf),
        ...siteSeries(snapshot, scope),
      ]),
    );
    const live = await render(prefix, liveSeries(services, scope, now));
    // The bridge's own meters count every team's requests and alerts.
    return reply([...collected, ...live], scope.isAll ? await readMeters(meters) : []);
  };

  const scrapeExporter: RootRoute['handler'] = async ({ caller }) => {
    const scope = caller ? scopeOf(caller) : Scope.all;
    if (!counts.isReady) throw noDataYet('No data yet: the history is being imported and counted');
    return reply(
      await collector.get(`exporter ${scope.key}`, (asOf) =>
        render(EXPORTER_PREFIX, exporterSeries(snapshot, counts, scope, asOf)),
      ),
    );
  };

  return [
    { path: '/metrics', surface: 'standalone', allowAnonymous: false, enabled: prometheusEnabled, handler: scrape },
    { path: '/watcher/metrics', surface: 'plugin', allowAnonymous: true, enabled: prometheusEnabled, handler: scrape },
    {
      path: '/admin/metrics/',
      surface: 'plugin',
      allowAnonymous: true,
      enabled: exporterEnabled,
      handler: scrapeExporter,
    },
  ];
}
