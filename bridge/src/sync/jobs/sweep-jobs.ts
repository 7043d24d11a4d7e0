// Finds what changed behind our back: a run cleared and finished between two polls, marked by hand, or deleted.
import { type Run, runKeyOf } from '../../airflow/model.ts';
import { readRunsUpTo } from '../../airflow/readers/runs.ts';
import { HOUR, type Instant, MINUTE } from '../../support/time.ts';
import { BatchSize } from '../batch-size.ts';
import { keyOfRow } from '../history-writer.ts';
import type { SyncContext, SyncJob } from '../job.ts';
import { isWorthKeeping, looksUnchanged, recheckRuns, recordRuns } from '../reconcile.ts';
import { keyedBy } from '../snapshot-table.ts';

const RECENT_MS = 25 * HOUR;
const RUNS_PER_STEP = 1000;
/** Above every id, and within the 32-bit column that Airflow gives them. */
const TOP_ID = 2 ** 31 - 1;

interface Sweep extends Pick<SyncJob, 'name' | 'rowsPerSecond' | 'restMs'> {
  /** Whether it reads every run's tasks, or only those of runs whose own row has changed. */
  readsTasks: boolean;
  reachesBackTo(): Instant;
}

/** Walks Airflow's runs and ours side by side, from the newest id down. */
function createSweepJob(context: SyncContext, { readsTasks, reachesBackTo, ...pacing }: Sweep): SyncJob {
  const { history, progress } = context;
  const batchSize = new BatchSize();
  let fromId = TOP_ID;

  return {
    ...pacing,
    lane: 'background',
    rewind() {
      fromId = TOP_ID;
    },
    async step(airflow) {
      if (progress.current.importFromId !== 0) return;
      const limit = readsTasks ? batchSize.runs : RUNS_PER_STEP;
      const read = await readRunsUpTo(airflow, fromId, limit);
      const ours = await history.findBySourceId(read[limit - 1]?.sourceId ?? 0, fromId, 2 * RUNS_PER_STEP);
      const downToId = Math.max(read[limit - 1]?.sourceId ?? 0, ours[2 * RUNS_PER_STEP - 1]?.source_id ?? 0);
      const theirs = read.filter((run) => run.sourceId >= downToId);

      const unmatched = keyedBy(ours, (row) => runKeyOf(keyOfRow(row)));
      const toRead = theirs.filter((run) => {
        const stored = unmatched.get(runKeyOf(run));
        unmatched.delete(runKeyOf(run));
        if (!stored) return isWorthKeeping(context, run);
        return readsTasks || !looksUnchanged(run, stored);
      });
      const taskCount = await recordRuns(context, airflow, toRead);
      if (readsTasks) batchSize.learn(toRead.length, taskCount);
      await recheckRuns(context, airflow, [...unmatched.values()].map(keyOfRow));

      const horizon = reachesBackTo();
      const isInReach = (run: Run): boolean => (run.endAt ?? run.queuedAt ?? run.dueAt) >= horizon;
      const hasMore = downToId > 0 && (theirs.length === 0 || theirs.some(isInReach));
      fromId = hasMore ? downToId - 1 : TOP_ID;
      return { hasMore };
    },
  };
}

/** Recent runs are what people change and look at, so they get most of the budget. */
export function createSweepJobs(context: SyncContext): SyncJob[] {
  const recent = (): Instant => context.clock() - RECENT_MS;
  const sweeps: Sweep[] = [
    { name: 'sweep of recent runs', rowsPerSecond: 1000, readsTasks: false, reachesBackTo: recent },
    { name: 'sweep of recent tasks', rowsPerSecond: 500, readsTasks: true, reachesBackTo: recent },
    {
      name: 'sweep of all runs',
      rowsPerSecond: 300,
      restMs: MINUTE / 2,
      readsTasks: false,
      reachesBackTo: context.retentionStart,
    },
    {
      name: 'sweep of all tasks',
      rowsPerSecond: 200,
      restMs: MINUTE,
      readsTasks: true,
      reachesBackTo: context.retentionStart,
    },
  ];
  return sweeps.map((sweep) => createSweepJob(context, sweep));
}
