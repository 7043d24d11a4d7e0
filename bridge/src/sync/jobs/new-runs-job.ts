import { readNewestRunId, readRunsAfter, readRunsById } from '../../airflow/readers/runs.ts';
import { MINUTE } from '../../support/time.ts';
import type { SyncContext, SyncJob } from '../job.ts';
import { isWorthKeeping, recordRuns } from '../reconcile.ts';

const RUNS_PER_READ = 500;
/** How long a skipped id is watched for a late commit. After that it is left to the sweep. */
const GAP_PATIENCE_MS = 5 * MINUTE;
const MAX_GAPS = 1000;

/** Finds new runs by id. Ids can commit out of order, so those that were skipped are asked for again. */
export function createNewRunsJob(context: SyncContext): SyncJob {
  const { progress } = context;
  const gapsSeenAt = new Map<number, number>();

  function noteGaps(previousId: number, ids: number[]): void {
    let previous = previousId;
    for (const id of ids) {
      for (let skipped = Math.max(previous + 1, id - MAX_GAPS); skipped < id; skipped++) {
        gapsSeenAt.set(skipped, performance.now());
      }
      previous = id;
    }
  }

  function openGaps(): number[] {
    for (const [id, seenAt] of gapsSeenAt) {
      if (gapsSeenAt.size > MAX_GAPS || performance.now() - seenAt > GAP_PATIENCE_MS) gapsSeenAt.delete(id);
    }
    return [...gapsSeenAt.keys()];
  }

  return {
    name: 'new runs',
    lane: 'poll',
    rowsPerSecond: Infinity,
    async step(airflow) {
      const newestId = await readNewestRunId(airflow);
      let seenId = progress.current.newestRunId;
      if (seenId === null) return progress.advance({ newestRunId: newestId, importFromId: newestId });
      // Ids go back when the newest runs are deleted or a backup is restored, and are then handed out again.
      if (newestId < seenId) await progress.advance({ newestRunId: newestId });

      const late = await readRunsById(airflow, openGaps());
      await recordRuns(context, airflow, late);
      for (const run of late) gapsSeenAt.delete(run.sourceId);

      while (seenId < newestId) {
        const runs = await readRunsAfter(airflow, seenId, RUNS_PER_READ);
        await recordRuns(
          context,
          airflow,
          runs.filter((run) => isWorthKeeping(context, run)),
        );
        noteGaps(
          seenId,
          runs.map((run) => run.sourceId),
        );
        seenId = runs.at(-1)?.sourceId ?? newestId;
        await progress.advance({ newestRunId: seenId });
      }
    },
  };
}
