// Short ways to write OpenLineage events. `captured-events.jsonl` holds real ones of the demo, with its host renamed.
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import type { ApiClient, Json } from '../support/api-client.ts';
import { NOW } from '../support/index.ts';

export const uriOf = (table: string) => `postgres://warehouse:5432/warehouse/${table.replace('.', '/')}`;

export const dataset = (table: string, facets = {}) => ({
  namespace: 'postgres://warehouse:5432',
  name: `warehouse.${table}`,
  facets,
});

/** `{ total: ['sales.orders.amount'] }` */
export function columnLineage(sources: Record<string, string[]>) {
  const inputField = (source: string) => ({
    ...dataset(source.slice(0, source.lastIndexOf('.'))),
    field: source.slice(source.lastIndexOf('.') + 1),
  });
  const fields = Object.entries(sources).map(([column, from]) => [column, { inputFields: from.map(inputField) }]);
  return { columnLineage: { fields: Object.fromEntries(fields) } };
}

export const schema = (...names: string[]) => ({ schema: { fields: names.map((name) => ({ name, type: 'text' })) } });

type Datasets = (string | ReturnType<typeof dataset>)[];

interface EventOptions {
  reads?: Datasets;
  writes?: Datasets;
  type?: string;
  at?: number;
  runId?: string;
  startedAt?: number;
  sql?: string;
}

/** As Airflow's provider sends it, for a job such as `sales_orders.extract`. */
export function taskEvent(job: string, options: EventOptions = {}) {
  const { reads = [], writes = [], type = 'COMPLETE', at = NOW, runId = `run-${at}`, startedAt = at, sql } = options;
  const [dag_id, task_id] = job.split('.');
  const datasets = (list: Datasets) => list.map((one) => (typeof one === 'string' ? dataset(one) : one));
  const dagRun = { run_id: runId, start_date: new Date(startedAt).toISOString() };
  return {
    eventType: type,
    eventTime: new Date(at).toISOString(),
    run: { runId: `${job} ${runId}`, facets: { airflow: { dag: { dag_id }, task: { task_id }, dagRun } } as Json },
    job: { namespace: 'default', name: job, facets: (sql ? { sql: { query: sql } } : {}) as Json },
    inputs: datasets(reads),
    outputs: datasets(writes),
  };
}

/** From outside Airflow, and started by one of its tasks if `parent` names one. */
export function sparkEvent(name: string, options: EventOptions & { parent?: string }) {
  const event = taskEvent(name, options);
  event.run.facets = options.parent ? { parent: { job: { namespace: 'default', name: options.parent } } } : {};
  event.job.facets = { jobType: { integration: 'SPARK' } };
  return event;
}

export const capturedEvents = (): Json[] =>
  readFileSync(new URL('captured-events.jsonl', import.meta.url), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

export async function send(client: ApiClient, ...events: unknown[]) {
  for (const event of events) {
    const { status, text } = await client.post('/lineage', event);
    expect(status, text).toBe(200);
  }
}

export const INGEST_KEYS = `keys:
  - { name: airflow, key: ingest-all, grants: [ingest] }
  - { name: sales, key: ingest-sales, grants: [ingest], dags: ["sales_*"] }
`;

/** A graph's edges as `from > to`, by label. */
export async function edgesOf(client: ApiClient, query: Record<string, string | number>): Promise<string[]> {
  const { nodes, edges } = await client.data('/lineage/graph', query);
  const labelOf = (id: string) => {
    const { type, label, within } = nodes.find((node: Json) => node.id === id);
    return type === 'column' ? `${within}.${label}` : label;
  };
  return edges.map(({ from, to }: Json) => `${labelOf(from)} > ${labelOf(to)}`).sort();
}
