import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { stringify } from 'yaml';
import { Scope } from '../../src/auth/scope.ts';
import type { DeadlineEntry } from '../../src/config/settings/deadlines.ts';
import type { FindingKind } from '../../src/features/common/finding.ts';
import type { Instant } from '../../src/support/time.ts';
import { type AirflowDb, createAirflowDb, type Json, startTestBridge } from '../support/index.ts';

const DAG_FILE = fileURLToPath(new URL('lateness_dags.py', import.meta.url));

export const VERSIONS = ['2.11', '3'] as const;

export interface SiteOptions {
  version?: (typeof VERSIONS)[number];
  store?: 'sqlite' | 'postgres';
  now?: Instant;
  deadlines?: DeadlineEntry[];
  seed?(db: AirflowDb): Promise<unknown>;
}

/** A database and a bridge for one test, since each moves the clock. */
export async function startSite({ version = '3', store, now, deadlines = [], seed }: SiteOptions) {
  const db = await createAirflowDb({ version, dialect: 'sqlite', dagFiles: [DAG_FILE] });
  await seed?.(db);
  const bridge = await startTestBridge(db, { now, store, files: { 'watcher.yaml': stringify({ deadlines }) } });
  onTestFinished(() => bridge.close());

  return {
    db,
    bridge,
    async syncAt(instant: Instant) {
      bridge.setNow(instant);
      await bridge.sync();
    },
    findings: (kind: FindingKind, dagId: string | null) =>
      bridge.services.findings.visibleTo(Scope.all).filter((one) => one.kind === kind && one.dagId === dagId),
    misses: async (): Promise<Json[]> => (await bridge.api.data('/sla/misses', { hours: 720, limit: 500 })).sla_misses,
    deadlineOf: async (dagId: string): Promise<Json> =>
      (await bridge.admin.data('/deadlines', { dag_id: dagId })).deadlines[0],
    missedRunsOf: async (dagId: string): Promise<Json[]> =>
      (await bridge.api.data('/missed-runs', { dag_id: dagId })).missed_runs,
  };
}
