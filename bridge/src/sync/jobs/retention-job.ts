import type { RunRow } from '../../store/history-rows.ts';
import { HOUR } from '../../support/time.ts';
import { keyOfRow } from '../history-writer.ts';
import type { SyncContext, SyncJob } from '../job.ts';

const RUNS_PER_STEP = 1000;

/** Drops history past the retention period, but for each DAG's last runs. */
export function createRetentionJob({ store, snapshot, history, retentionStart }: SyncContext): SyncJob {
  let spared = 0;

  return {
    name: 'retention',
    lane: 'background',
    rowsPerSecond: Infinity,
    restMs: HOUR,
    async step() {
      const before = retentionStart();
      const old: Pick<RunRow, 'dag_id' | 'run_id'>[] = await store
        .reader('runs')
        .select('dag_id', 'run_id')
        .where('end_at', '<', before)
        .orderBy('end_at')
        .offset(spared)
        .limit(RUNS_PER_STEP);
      const expired = old
        .map(keyOfRow)
        .filter(
          ({ dagId, runId }) => !Object.values(snapshot.latestRuns.get(dagId) ?? {}).some((run) => run.runId === runId),
        );
      await history.remove(expired);

      const hasMore = old.length === RUNS_PER_STEP;
      spared = hasMore ? spared + old.length - expired.length : 0;
      if (!hasMore) await store.db('sla_misses').where('missed_at', '<', before).delete();
      return { hasMore };
    },
  };
}
