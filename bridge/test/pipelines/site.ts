import { expect } from 'vitest';
import type { RunKey } from '../../src/airflow/model.ts';
import { runIdOf } from '../../src/features/pipelines/run-id.ts';
import { MINUTE, SECOND } from '../../src/support/time.ts';
import { FETCH_FAILED } from '../diagnosis/scene.ts';
import { type AirflowDb, createAirflowDb, type Json, NOW, startTestBridge } from '../support/index.ts';
import type { TestBridgeOptions } from '../support/test-bridge.ts';
import { startAirflowApi } from './airflow-api.ts';

const KEYS = `keys:
  - { name: bot, key: bot-key, grants: [write] }
  - { name: other-bot, key: other-key, grants: [write] }
  - { name: sales-bot, key: sales-key, dags: ["sales_*"], grants: [write] }
  - { name: root, key: root-key, grants: [admin] }
`;

export const NETWORK_ERROR = 'ConnectionResetError: [Errno 104] Connection reset by peer';
export const pathOf = (run: RunKey) => `/runs/${runIdOf(run)}`;

interface SiteOptions extends TestBridgeOptions {
  version?: '2.7' | '2.11' | '3';
  /** Further sections of watcher.yaml. */
  yaml?: string;
  before?(db: AirflowDb): Promise<unknown>;
}

/** An Airflow with its REST API, and a bridge that has credentials for it. */
export async function startSite({ version = '3', yaml = '', before, env, ...options }: SiteOptions = {}) {
  const db = await createAirflowDb({ version, dialect: 'sqlite' });
  const airflow = await startAirflowApi(db);
  await db.setHeartbeat('scheduler', NOW);
  await before?.(db);
  const files = { 'watcher.yaml': KEYS + yaml };
  const quiet = { AIRFLOW_WATCHER_ALERT_TEMPLATE: 'none', AIRFLOW_WATCHER_ALERT_FLAP_MINUTES: '0' };
  const bridge = await startTestBridge(db, { ...options, files, env: { ...airflow.env, ...quiet, ...env } });
  const root = bridge.key('root-key');
  let runCount = 0;

  const site = {
    db,
    airflow,
    bridge,
    root,
    bot: bridge.key('bot-key'),
    /** Another bridge on the same PostgreSQL store. */
    startSecondBridge: () => startTestBridge(db, { files, env: bridge.env, now: bridge.now }),

    async pass(ms = 5 * SECOND) {
      bridge.advance(ms);
      await db.setHeartbeat('scheduler', bridge.now);
      await bridge.sync();
    },

    /** A run that has just failed, with the listener's report of why. */
    async fail(dagId = 'weather_ingest', { error = NETWORK_ERROR, tasks = FETCH_FAILED as Json[] } = {}) {
      bridge.advance(SECOND);
      const times = { dueAt: bridge.now - MINUTE, startAt: bridge.now - MINUTE, endAt: bridge.now };
      const runId = `manual__${++runCount}+00:00`;
      await db.addRun({ dagId, runId, runType: 'manual', state: 'failed', ...times, tasks });
      const report = await root.post('/task-errors', { dag_id: dagId, run_id: runId, task_id: tasks[0].taskId, error });
      expect(report.status).toBe(200);
      await site.pass();
      return { dagId, runId };
    },

    /** Ends a cleared run, as the scheduler would. */
    async finish(run: RunKey, state: 'success' | 'failed') {
      bridge.advance(SECOND);
      await db.knex('task_instance').where({ dag_id: run.dagId, run_id: run.runId }).update({ state });
      await db.updateRun(run, { state, startAt: bridge.now - SECOND, endAt: bridge.now });
      await site.pass();
    },

    /** The oldest first. */
    audit: async (query = {}): Promise<Json[]> => (await root.data('/audit', query)).events.reverse(),
  };
  return site;
}

export type Site = Awaited<ReturnType<typeof startSite>>;
