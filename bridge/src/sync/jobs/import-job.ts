import { readRunsUpTo } from '../../airflow/readers/runs.ts';
import { BatchSize } from '../batch-size.ts';
import type { SyncContext, SyncJob } from '../job.ts';
import { isWorthKeeping, recordRuns } from '../reconcile.ts';

/** Copies the history that Airflow had before Watcher's first start, newest first. It resumes where it stopped. */
export function createImportJob(context: SyncContext): SyncJob {
  const { progress, logger } = context;
  const batchSize = new BatchSize();

  return {
    name: 'first import',
    lane: 'background',
    rowsPerSecond: Infinity,
    async step(airflow) {
      const { importFromId, importedSince } = progress.current;
      if (!importFromId) return;
      const limit = batchSize.runs;
      const runs = await readRunsUpTo(airflow, importFromId, limit);
      const kept = runs.filter((run) => isWorthKeeping(context, run));
      batchSize.learn(runs.length, await recordRuns(context, airflow, kept));

      const oldest = runs[limit - 1];
      if (!oldest) {
        await progress.advance({ importFromId: 0, importedSince: null });
        logger.info("Airflow's history is imported");
        return;
      }
      // Ids follow creation, so the runs still to come mostly ended before the last of these did.
      const lastEndAt = Math.max(...runs.map((run) => run.endAt ?? run.dueAt));
      await progress.advance({
        importFromId: oldest.sourceId - 1,
        importedSince: Math.min(importedSince ?? Infinity, lastEndAt),
      });
      return { hasMore: true };
    },
  };
}
