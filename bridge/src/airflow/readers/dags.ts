import { groupBy } from '../../support/collections.ts';
import type { Dag, ImportError } from '../model.ts';
import type { Airflow } from '../schema.ts';
import { describeStoredSchedule } from './schedule-text.ts';

interface DagRow {
  dag_id: string;
  is_paused: unknown;
  is_active?: unknown;
  is_stale?: unknown;
  owners: string | null;
  file: string | null;
  bundle_name?: string | null;
  schedule: unknown;
  next_dagrun_create_after: unknown;
  max_active_runs: number | null;
  max_active_tasks: number | null;
  max_consecutive_failed_dag_runs?: number | null;
}

const fileKey = (bundle: string | null | undefined, file: string): string => (bundle ? `${bundle}:${file}` : file);

const isSame = (a: Dag, b: Dag): boolean =>
  a.nextRunDueAt === b.nextRunDueAt &&
  a.isActive === b.isActive &&
  a.isPaused === b.isPaused &&
  a.file === b.file &&
  a.schedule === b.schedule &&
  a.maxActiveRuns === b.maxActiveRuns &&
  a.maxActiveTasks === b.maxActiveTasks &&
  a.maxConsecutiveFailedRuns === b.maxConsecutiveFailedRuns &&
  a.owners.join() === b.owners.join();

/** A DAG that has not changed comes back as the object that was known. Tags are as known, or empty: see `readTags`. */
export function readDags({ database, schema }: Airflow, knownAs: (dagId: string) => Dag | undefined): Promise<Dag[]> {
  const query = database
    .from('dag')
    .select('dag_id', 'is_paused', 'owners', 'next_dagrun_create_after', 'max_active_runs', 'max_active_tasks')
    .select(
      schema.major === 3
        ? ['is_stale', 'relative_fileloc as file', 'bundle_name', 'timetable_summary as schedule']
        : ['is_active', 'fileloc as file', 'schedule_interval as schedule'],
    );
  if (schema.has('dag', 'max_consecutive_failed_dag_runs')) query.select('max_consecutive_failed_dag_runs');

  const toDag = (row: DagRow, tags: string[]): Dag => ({
    dagId: row.dag_id,
    isActive: schema.major === 3 ? !row.is_stale : Boolean(row.is_active),
    isPaused: Boolean(row.is_paused),
    owners: (row.owners ?? '')
      .split(',')
      .map((owner) => owner.trim())
      .filter(Boolean),
    tags,
    file: row.file === null ? null : fileKey(row.bundle_name, row.file),
    schedule: describeStoredSchedule(row.schedule, schema.major),
    nextRunDueAt: database.toInstant(row.next_dagrun_create_after),
    maxActiveRuns: row.max_active_runs,
    maxActiveTasks: row.max_active_tasks,
    maxConsecutiveFailedRuns: row.max_consecutive_failed_dag_runs ?? 0,
  });
  return database.readAs(query, (row: DagRow) => {
    const known = knownAs(row.dag_id);
    const dag = toDag(row, known?.tags ?? []);
    return known && isSame(known, dag) ? known : dag;
  });
}

/** Tags by DAG id; of every DAG, unless some are named. */
export async function readTags({ database }: Airflow, dagIds?: string[]): Promise<Map<string, string[]>> {
  const query = database.from('dag_tag').select('dag_id', 'name');
  if (dagIds) query.whereIn('dag_id', dagIds);
  const byDag = groupBy(await database.read<{ dag_id: string; name: string }>(query), (row) => row.dag_id);
  return new Map([...byDag].map(([dagId, rows]) => [dagId, rows.map((row) => row.name).sort()]));
}

interface ImportErrorRow {
  id: number;
  filename: string | null;
  bundle_name?: string | null;
  timestamp: unknown;
  stacktrace: string | null;
}

/** By Airflow's row id, since a file can have more than one row. */
export async function readImportErrors({ database, schema }: Airflow): Promise<Map<string, ImportError>> {
  const query = database.from('import_error').select('id', 'filename', 'timestamp', 'stacktrace');
  if (schema.major === 3) query.select('bundle_name');
  return new Map(
    (await database.read<ImportErrorRow>(query)).map((row) => [
      String(row.id),
      {
        file: fileKey(row.bundle_name, row.filename ?? ''),
        filename: row.filename ?? '',
        bundle: row.bundle_name ?? null,
        at: database.toInstant(row.timestamp),
        stacktrace: row.stacktrace,
      },
    ]),
  );
}
