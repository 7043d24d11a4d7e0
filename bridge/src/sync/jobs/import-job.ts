import type { RunWithTasks } from '../../airflow/model.ts';
import { readRunsUpTo } from '../../airflow/readers/runs.ts';
import { readTasksOf } from '../../airflow/readers/tasks.ts';
import type { Airflow } from '../../airflow/schema.ts';
import type { Instant } from '../../support/time.ts';
import { BatchSize } from '../batch-size.ts';
import type { SyncContext, SyncJob } from '../job.ts';
import { isWorthKeeping } from '../reconcile.ts';

/** A step takes no further batch after this long, so that a poll is never kept waiting much. */
const STEP_MS = 600;

interface Batch {
  observed: RunWithTasks[];
  /** Where the next batch starts; 0 after the last. */
  nextId: number;
  lastEndAt: Instant;
}

/** Copies the history that Airflow had before Watcher's first start, newest first. It resumes where it stopped. */
export function createImportJob(context: SyncContext): SyncJob {
  const { history, progress, logger } = context;
  const batchSize = new BatchSize();

  async function readBatch(airflow: Airflow, fromId: number): Promise<Batch> {
    const limit = batchSize.runs;
    const runs = await readRunsUpTo(airflow, fromId, limit);
    const observed = await readTasksOf(
      airflow,
      runs.filter((run) => isWorthKeeping(context, run)),
    );
    batchSize.learn(
      runs.length,
      observed.reduce((sum, { tasks }) => sum + tasks.length, 0),
    );
    return {
      // Oldest first within a batch, which leaves the store's indexes fuller.
      observed: observed.reverse(),
      nextId: (runs[limit - 1]?.sourceId ?? 1) - 1,
      lastEndAt: Math.max(...runs.map((run) => run.endAt ?? run.dueAt)),
    };
  }

  return {
    name: 'first import',
    lane: 'background',
    rowsPerSecond: Infinity,
    async step(airflow) {
      const { importFromId, importedSince } = progress.current;
      if (!importFromId) return;
      const stepEnd = performance.now() + STEP_MS;
      let batch = await readBatch(airflow, importFromId);
      // The next batch is read while this one is written. Both must settle, or a write could outlast the step.
      while (batch.nextId > 0 && performance.now() < stepEnd) {
        const [read, written] = await Promise.allSettled([
          readBatch(airflow, batch.nextId),
          history.record(batch.observed),
        ]);
        if (written.status === 'rejected') throw written.reason;
        if (read.status === 'rejected') throw read.reason;
        batch = read.value;
      }
      await history.record(batch.observed);

      const hasMore = batch.nextId > 0;
      // Ids follow creation, so the runs still to come mostly ended before the last of these did.
      const since = hasMore ? Math.min(importedSince ?? Infinity, batch.lastEndAt) : null;
      await progress.advance({ importFromId: batch.nextId, importedSince: since });
      if (!hasMore) logger.info("Airflow's history is imported");
      return { hasMore };
    },
  };
}
