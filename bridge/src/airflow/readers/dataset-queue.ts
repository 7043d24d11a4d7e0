import { groupBy } from '../../support/collections.ts';
import type { Instant } from '../../support/time.ts';
import type { Airflow } from '../schema.ts';

/** The datasets that have been updated for a DAG which has yet to run for them. */
export interface QueuedDatasets {
  /** Their URIs and, on Airflow 3, their names. */
  arrived: string[];
  since: Instant;
}

interface QueueRow {
  target_dag_id: string;
  created_at: unknown;
  uri: string;
  name?: string;
}

/** By DAG id; null when the database user may not read the tables. Airflow keeps one row per DAG and dataset at most. */
export async function readDatasetQueue({ database, schema }: Airflow): Promise<Map<string, QueuedDatasets> | null> {
  const table = schema.major === 3 ? 'asset' : 'dataset';
  if (!schema.has(table) || !schema.has(`${table}_dag_run_queue`)) return null;
  const rows = await database.read<QueueRow>(
    database
      .from(`${table}_dag_run_queue as q`)
      .join(`${table} as d`, 'd.id', `q.${table}_id`)
      .select('q.target_dag_id', 'q.created_at', 'd.uri', ...(schema.major === 3 ? ['d.name'] : [])),
  );
  return new Map(
    [...groupBy(rows, (row) => row.target_dag_id)].map(([dagId, queued]) => [
      dagId,
      {
        arrived: [...new Set(queued.flatMap(({ uri, name }) => [uri, name ?? uri]))].sort(),
        since: Math.min(...queued.map((row) => database.toInstant(row.created_at) ?? 0)),
      },
    ]),
  );
}
