import { Counter, Histogram } from 'prom-client';
import { SECOND } from '../../support/time.ts';
import type { Services } from '../common/services.ts';

const DURATION_BUCKETS_SECONDS = [0.005, 0.025, 0.1, 0.5, 2.5, 10];

/** Labels hold the route's pattern, never the requested path, which may name a DAG or a run. */
export function meterRequests({ config, meters, requests }: Services): void {
  const prefix = config.metrics.prometheusPrefix;
  const answered = new Counter({
    name: `${prefix}_http_requests_total`,
    help: 'API requests answered',
    labelNames: ['method', 'route', 'status'],
    registers: [meters],
  });
  const durations = new Histogram({
    name: `${prefix}_http_request_duration_seconds`,
    help: 'Time taken to answer an API request',
    labelNames: ['method', 'route'],
    buckets: DURATION_BUCKETS_SECONDS,
    registers: [meters],
  });

  requests.on('finished', ({ route, status, durationMs }) => {
    const labels = { method: route.method.toUpperCase(), route: route.path };
    answered.inc({ ...labels, status });
    // An event stream lasts for as long as its reader stays.
    if (!route.rawTypes?.includes('text/event-stream')) durations.observe(labels, durationMs / SECOND);
  });
}
