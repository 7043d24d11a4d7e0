import { insertAction } from '../../src/features/actions/actions.store.ts';
import { runIdOf } from '../../src/features/pipelines/run-id.ts';
import { NOW, type TestBridge } from '../support/index.ts';

const dags = { own: 'sales_orders', foreign: 'weather_ingest' };
const runs = {
  own: runIdOf({ dagId: dags.own, runId: 'own-failed-1' }),
  foreign: runIdOf({ dagId: dags.foreign, runId: 'secret-failed-1' }),
};
const actions = { own: 'own-action', foreign: 'secret-action' };
const RUN_PATHS = ['', '/steps', '/actions/retry', '/actions/annotate'];

export const PIPELINE_PARAMETERS = {
  pipeline_id: dags,
  pipeline: { own: 'sales_*', foreign: 'weather_ingest' },
  action_id: actions,
  ...Object.fromEntries(RUN_PATHS.map((path) => [`/runs/{run_id}${path} run_id`, runs])),
};

const note = () => ({ note: 'A note' });

export const PIPELINE_BODIES = {
  'post /runs/{run_id}/actions/annotate': note,
  'post /incidents/{incident_id}/actions/annotate': note,
};

/** A backfill of each team's that reached the DAGs of both. */
export async function seedActions({ services }: TestBridge) {
  const changes = Object.values(dags).map((id) => ({ type: 'create_run', pipeline_id: id, description: id }));
  for (const team of ['own', 'foreign'] as const) {
    await insertAction(services.store, {
      ...{ id: actions[team], kind: 'pipeline.backfill', dag_id: dags[team], actor: 'admin', status: 'succeeded' },
      ...{ changes: JSON.stringify(changes), warnings: '[]', request_digest: '', created_at: NOW, updated_at: NOW },
      ...{ once_key: null, run_id: null, incident_id: null, alert_id: null, policy: null },
      ...{ error_code: null, error_message: null, outcome: null, retried_end_at: null },
    });
  }
}
