import { z } from 'zod';
import { defineGroup, variable } from '../setting.ts';
import { boolean, listOf, port, text, valueType } from '../value-types.ts';

const metricName = valueType('a name of letters, digits and underscores', z.string().regex(/^[a-zA-Z_:][\w:]*$/));
const statsdName = valueType('a name of letters, digits, dots, dashes and underscores', z.string().regex(/^[\w.-]+$/));
/** DogStatsD ends a key at its colon and a tag at a bar, so any further ones are replaced. */
const statsdTag = valueType(
  '`key:value`',
  z
    .string()
    .regex(/^[^:]+:.+$/)
    .transform((tag) => tag.replace(/\||(?<=:.*):/g, '_')),
);

export const metrics = defineGroup({
  title: 'Metrics',
  notes: 'See [metrics.md](metrics.md).',
  settings: {
    prometheusEnabled: variable('PROMETHEUS_ENABLED', boolean, {
      default: 'false',
      description: 'Serves `/metrics`, and totals without credentials at `/watcher/metrics`.',
      aliases: ['ENABLE_PROMETHEUS'],
    }),
    prometheusPrefix: variable('PROMETHEUS_PREFIX', metricName, {
      default: 'airflow_watcher',
      description: 'Starts the name of each Prometheus series.',
    }),
    exporterEnabled: variable('EXPORTER_ENABLED', boolean, {
      default: 'false',
      description:
        "Serves airflow-exporter's gauges at `/admin/metrics/`, which shows every DAG, task and owner without credentials.",
    }),
    statsdEnabled: variable('STATSD_ENABLED', boolean, { default: 'false', description: 'Sends gauges to StatsD.' }),
    statsdHost: variable('STATSD_HOST', text, { default: 'localhost', description: 'The StatsD server.' }),
    statsdPort: variable('STATSD_PORT', port, { default: '8125', description: 'Its UDP port.' }),
    statsdPrefix: variable('STATSD_PREFIX', statsdName, {
      default: 'airflow.watcher',
      description: 'Starts the name of each StatsD gauge.',
    }),
    useDogstatsd: variable('USE_DOGSTATSD', boolean, { default: 'false', description: "Uses DogStatsD's format." }),
    statsdTags: variable('STATSD_TAGS', listOf(statsdTag), {
      description: 'Tags for each gauge, with `USE_DOGSTATSD`.',
    }),
  },
});
