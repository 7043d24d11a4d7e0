import { createHash } from 'node:crypto';
import { deflateSync, inflateSync } from 'node:zlib';
import type { RunKey } from '../../../src/airflow/model.ts';
import type { Instant } from '../../../src/support/time.ts';
import { NOW } from '../test-time.ts';
import type { Row, Tables } from './tables.ts';

/** Where the fixture DAG files appear to be. */
export const DAGS_FOLDER = '/opt/airflow/dags';
const DEFAULT_BUNDLE = 'dags-folder';

export interface DagFields {
  isPaused?: boolean;
  isActive?: boolean;
  owners?: string[];
  tags?: string[];
  /** Below the DAG folder, such as `weather.py`. */
  file?: string;
  nextRunDueAt?: Instant | null;
  maxActiveRuns?: number;
  maxActiveTasks?: number;
  maxConsecutiveFailedRuns?: number;
}

export function dagSeeds(tables: Tables) {
  const { knex } = tables;
  const dataset = tables.isAirflow3 ? 'asset' : 'dataset';
  const importErrorName = (file: string) => (tables.isAirflow3 ? file : `${DAGS_FOLDER}/${file}`);

  async function updateDag(dagId: string, changes: DagFields) {
    const key = { dag_id: dagId };
    await tables.update('dag', key, {
      is_paused: changes.isPaused,
      is_active: changes.isActive,
      is_stale: changes.isActive === undefined ? undefined : !changes.isActive,
      owners: changes.owners?.join(', '),
      fileloc: changes.file && `${DAGS_FOLDER}/${changes.file}`,
      relative_fileloc: changes.file,
      next_dagrun_create_after: tables.time(changes.nextRunDueAt),
      max_active_runs: changes.maxActiveRuns,
      max_active_tasks: changes.maxActiveTasks,
      max_consecutive_failed_dag_runs: changes.maxConsecutiveFailedRuns,
    });
    if (!changes.tags) return;
    await knex('dag_tag').where(key).delete();
    for (const name of changes.tags) await tables.insert('dag_tag', { ...key, name });
  }

  function renamedDefinition(serialized: Row, from: string, to: string): Row {
    const compressed = serialized.data_compressed as Buffer | null;
    const text = (compressed ? inflateSync(compressed).toString() : String(serialized.data)).replaceAll(
      JSON.stringify(from),
      JSON.stringify(to),
    );
    const dag_hash = createHash('md5').update(text).digest('hex');
    return compressed ? { dag_hash, data_compressed: deflateSync(text) } : { dag_hash, data: text };
  }

  return {
    updateDag,

    /** Copies a DAG, with its tasks, schedule and links, under another id. */
    async cloneDag(from: string, dagId: string, changes: DagFields = {}) {
      const source = { dag_id: from };
      const copyRows = async (table: string, columns: Row = {}) => {
        for (const row of await knex(table).where(source))
          await knex(table).insert({ ...row, dag_id: dagId, ...columns });
      };
      await copyRows('dag');
      for (const table of ['dag_tag', `dag_schedule_${dataset}_reference`, `task_outlet_${dataset}_reference`]) {
        await copyRows(table);
      }
      const definition = renamedDefinition(await tables.find('serialized_dag', source), from, dagId);
      const versionId = tables.uuid();
      if (tables.isAirflow3) await copyRows('dag_version', { id: versionId });
      const version = tables.isAirflow3 ? { id: tables.uuid(), dag_version_id: versionId } : {};
      await copyRows('serialized_dag', { ...definition, ...version });
      await updateDag(dagId, changes);
    },

    /** What deleting a DAG's file leaves behind: an inactive row and its runs, but no definition. */
    async removeDagFile(dagId: string) {
      await updateDag(dagId, { isActive: false });
      await knex('serialized_dag').where({ dag_id: dagId }).delete();
    },

    async addImportError(error: { file: string; at?: Instant | null; stacktrace?: string | null; bundle?: string }) {
      const { file, at = NOW, stacktrace = 'SyntaxError: invalid syntax', bundle = DEFAULT_BUNDLE } = error;
      const row = { filename: importErrorName(file), timestamp: tables.time(at), stacktrace, bundle_name: bundle };
      await tables.insert('import_error', row);
    },

    async deleteImportError(file: string) {
      await knex('import_error').where('filename', importErrorName(file)).delete();
    },

    /** `queuedFor` names the DAGs that have yet to run for this event. */
    async addDatasetEvent(event: {
      uri: string;
      at: Instant;
      source?: RunKey & { taskId: string };
      queuedFor?: string[];
    }) {
      const key = { [`${dataset}_id`]: (await tables.find(dataset, { uri: event.uri })).id };
      await tables.insert(`${dataset}_event`, {
        ...key,
        extra: '{}',
        source_dag_id: event.source?.dagId,
        source_run_id: event.source?.runId,
        source_task_id: event.source?.taskId,
        timestamp: tables.time(event.at),
      });
      for (const dagId of event.queuedFor ?? []) {
        await tables.insert(`${dataset}_dag_run_queue`, {
          ...key,
          target_dag_id: dagId,
          created_at: tables.time(event.at),
        });
      }
    },
  };
}
