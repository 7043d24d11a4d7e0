import { expect } from 'vitest';
import type { AirflowDb, TestBridge } from '../support/index.ts';

export const REPORTING_PARAMETERS = {
  connector_id: { own: 'own-connector', foreign: 'secret-connector' },
  '/costs group_by': { own: 'task', foreign: 'pool' },
};

export const REPORTING_BODIES = {
  'post /costs/reports': (dag_id: string) => ({ dag_id, run_id: 'run', cost_usd: 1, rows_processed: 1 }),
  'post /monitor/pipelines/run': (pipelineId: string) => ({ pipelineId, runId: 'run', status: 'FAILED' }),
  'post /monitor/connectors/health': (dagId: string) => ({ connectorId: 'secret-connector', status: 'DOWN', dagId }),
};

export async function reportForOtherTeam(_db: AirflowDb, { admin }: TestBridge) {
  const answers = [
    await admin.post('/costs/reports', REPORTING_BODIES['post /costs/reports']('weather_ingest')),
    await admin.post('/monitor/pipelines/run', REPORTING_BODIES['post /monitor/pipelines/run']('secret_job')),
    await admin.post(
      '/monitor/connectors/health',
      REPORTING_BODIES['post /monitor/connectors/health']('weather_ingest'),
    ),
  ];
  expect(answers.map(({ status }) => status)).toEqual([200, 201, 201]);
}
