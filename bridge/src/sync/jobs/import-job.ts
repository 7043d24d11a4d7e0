import type { RunWithTasks } from '../../airflow/model.ts';
import { readRunIdBelow, readRunsAfter } from '../../airflow/readers/runs.ts';
import { readTasksOf } from '../../airflow/readers/tasks.ts';
import type { Airflow } from '../../airflow/schema.ts';
import type { Instant } from '../../support/time.ts';
import { BatchSize } from '../batch-size.ts';
import type { SyncContext, SyncJob } from '../job.ts';
import { isWorthKeeping } from '../reconcile.ts';

/** A step takes no further batch after this long, so that a poll is never kept waiting much. */
const STEP_MS = 600;
const MIN_STRETCH_RUNS = 1000;
const MAX_STRETCH_RUNS = 20_000;
/** Stretches start short, so that the last hours are whole soon. */
const STRETCH_GROWTH = 1.12;

/** The runs with ids above `belowId`, up to `topId`. Each is copied oldest first, which leaves the store's indexes full. */
interface Stretch {
  topId: number;
  belowId: number;
  copiedId: number;
  copiedRuns: number;
  /** When its oldest runs had all ended. Ids follow creation, so those below it had mostly ended by then too. */
  oldestEndedAt: Instant;
}

interface Batch {
  observed: RunWithTasks[];
  runCount: number;
  lastId: number;
  lastEndAt: Instant;
}

/** Copies the history that Airflow had before Watcher's first start, newest stretch first. It resumes where it stopped. */
export function createImportJob(context: SyncContext): SyncJob {
  const { history, progress, logger } = context;
  const batchSize = new BatchSize();
  let stretchRuns = MIN_STRETCH_RUNS;
  let current: Stretch | undefined;

  async function nextStretch(airflow: Airflow, topId: number): Promise<Stretch> {
    const belowId = await readRunIdBelow(airflow, topId, stretchRuns);
    stretchRuns = Math.min(Math.round(stretchRuns * STRETCH_GROWTH), MAX_STRETCH_RUNS);
    return { topId, belowId, copiedId: belowId, copiedRuns: 0, oldestEndedAt: -Infinity };
  }

  async function readBatch(airflow: Airflow, afterId: number, topId: number): Promise<Batch> {
    const limit = batchSize.runs;
    const runs = await readRunsAfter(airflow, afterId, limit, topId);
    const observed = await readTasksOf(
      airflow,
      runs.filter((run) => isWorthKeeping(context, run)),
    );
    batchSize.learn(
      runs.length,
      observed.reduce((sum, { tasks }) => sum + tasks.length, 0),
    );
    return {
      observed,
      runCount: runs.length,
      lastId: runs[limit - 1]?.sourceId ?? topId,
      lastEndAt: Math.max(...runs.map((run) => run.endAt ?? run.dueAt)),
    };
  }

  async function write(stretch: Stretch, batch: Batch): Promise<void> {
    await history.record(batch.observed);
    if (stretch.copiedRuns < MIN_STRETCH_RUNS) stretch.oldestEndedAt = Math.max(stretch.oldestEndedAt, batch.lastEndAt);
    stretch.copiedRuns += batch.runCount;
    stretch.copiedId = batch.lastId;
  }

  async function copyForAStep(airflow: Airflow, stretch: Stretch): Promise<void> {
    const stepEnd = performance.now() + STEP_MS;
    let batch = await readBatch(airflow, stretch.copiedId, stretch.topId);
    // The next batch is read while this one is written. Both must settle, or a write could outlast the step.
    while (batch.lastId < stretch.topId && performance.now() < stepEnd) {
      const [read, written] = await Promise.allSettled([
        readBatch(airflow, batch.lastId, stretch.topId),
        write(stretch, batch),
      ]);
      if (written.status === 'rejected') throw written.reason;
      if (read.status === 'rejected') throw read.reason;
      batch = read.value;
    }
    await write(stretch, batch);
  }

  return {
    name: 'first import',
    lane: 'background',
    rowsPerSecond: Infinity,
    async step(airflow) {
      const { importFromId, importedSince } = progress.current;
      if (!importFromId) return;
      if (current?.topId !== importFromId) current = await nextStretch(airflow, importFromId);
      await copyForAStep(airflow, current);
      const { topId, belowId, copiedId, copiedRuns, oldestEndedAt } = current;
      if (copiedId < topId) return { hasMore: true };

      current = undefined;
      const hasMore = belowId > 0;
      const since = copiedRuns === 0 ? importedSince : Math.min(importedSince ?? Infinity, oldestEndedAt);
      await progress.advance({ importFromId: belowId, importedSince: hasMore ? since : null });
      if (!hasMore) logger.info("Airflow's history is imported");
      return { hasMore };
    },
  };
}
