import { onTestFinished } from 'vitest';
import { MINUTE } from '../../src/support/time.ts';
import type { TemplateOptions } from '../support/airflow-template.ts';
import { createAirflowDb, type Json, NOW, startTestBridge } from '../support/index.ts';
import type { TestBridgeOptions } from '../support/test-bridge.ts';

/** An installation whose processes are alive, with a bridge on it, for one test. Only the named DAGs are unpaused. */
export async function openScene(dagIds: string[], options: Partial<TemplateOptions> & TestBridgeOptions = {}) {
  const { version = '3', dialect = 'sqlite', dagFiles, ...bridgeOptions } = options;
  const db = await createAirflowDb({ version, dialect, dagFiles });
  await db.knex('dag').whereNotIn('dag_id', dagIds).update({ is_paused: true });
  await db.knex('dag').update({ next_dagrun_create_after: null });
  const beat = async (at: number) => {
    for (const component of ['scheduler', 'triggerer', 'dag_processor'] as const) await db.setHeartbeat(component, at);
  };
  await beat(NOW);
  const bridge = await startTestBridge(db, { synced: false, ...bridgeOptions });
  onTestFinished(async () => {
    await bridge.close();
    await db.close();
  });

  return {
    db,
    bridge,
    /** Moves the clock, with the processes heartbeating, and syncs. */
    async after(minutes: number) {
      bridge.advance(minutes * MINUTE);
      await beat(bridge.now);
      await bridge.sync();
    },
    findings: async (kind: string, client = bridge.admin): Promise<Json[]> =>
      (await client.data('/findings', { kind, limit: 500 })).findings,
    health: async (dagId: string, client = bridge.admin) => (await client.data(`/dags/${dagId}/diagnosis`)).health,
    waits: async (client = bridge.admin): Promise<Json[]> => (await client.data('/scheduling/waiting')).waits,
    run: ({ dagId, runId }: { dagId: string; runId: string }, client = bridge.admin) =>
      client.data(`/dags/${dagId}/runs/${encodeURIComponent(runId)}/diagnosis`),
    /** Someone who may read these DAGs, and no logs. */
    reader: (...read: string[]) => bridge.granted('reader', { read, edit: [], admin: false, logs: false }),
    raw: (key: string) => bridge.services.findings.last?.findings.find((finding) => finding.key === key),
  };
}

export const FETCH_FAILED = [
  { taskId: 'fetch', state: 'failed' },
  { taskId: 'parse', state: 'upstream_failed' },
  { taskId: 'load', state: 'upstream_failed' },
];
