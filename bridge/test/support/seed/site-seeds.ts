import type { ComponentName } from '../../../src/airflow/model.ts';
import type { Instant } from '../../../src/support/time.ts';
import type { Tables } from './tables.ts';

const JOB_TYPES = { scheduler: 'SchedulerJob', triggerer: 'TriggererJob', dag_processor: 'DagProcessorJob' };

/** What belongs to the whole installation. */
export function siteSeeds(tables: Tables) {
  const { knex } = tables;

  async function upsert(table: string, key: Record<string, string>, columns: Record<string, unknown>) {
    if (await knex(table).where(key).first()) await tables.update(table, key, columns);
    else await tables.insert(table, { ...key, ...columns });
  }

  return {
    async setHeartbeat(component: ComponentName, at: Instant, { state = 'running', hostname = 'airflow-1' } = {}) {
      await upsert('job', { job_type: JOB_TYPES[component], hostname }, { state, latest_heartbeat: tables.time(at) });
    },

    async deleteHeartbeats(component: ComponentName) {
      await knex('job').where({ job_type: JOB_TYPES[component] }).delete();
    },

    async setPool(name: string, pool: { slots: number; description?: string | null; includesDeferred?: boolean }) {
      const { slots, description = null, includesDeferred = false } = pool;
      await upsert('slot_pool', { pool: name }, { slots, description, include_deferred: includesDeferred });
    },

    async deletePool(name: string) {
      await knex('slot_pool').where({ pool: name }).delete();
    },

    /** A row of Airflow's audit log, such as `cli_cleanup_tables` for `airflow db clean`. */
    async addLogEvent(entry: {
      event: string;
      at: Instant;
      dagId?: string;
      runId?: string;
      taskId?: string;
      extra?: string;
    }) {
      await tables.insert('log', {
        event: entry.event,
        dttm: tables.time(entry.at),
        dag_id: entry.dagId,
        run_id: entry.runId,
        task_id: entry.taskId,
        extra: entry.extra,
      });
    },
  };
}
