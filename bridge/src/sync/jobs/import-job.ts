import { isUnfinished, type RunWithTasks } from '../../airflow/model.ts';
import { readRunsUpTo } from '../../airflow/readers/runs.ts';
import { readTasksOf } from '../../airflow/readers/tasks.ts';
import type { Airflow } from '../../airflow/schema.ts';
import type { Instant } from '../../support/time.ts';
import { BatchSize } from '../batch-size.ts';
import type { SyncContext, SyncJob } from '../job.ts';
import { isWorthKeeping } from '../reconcile.ts';
import { type RunRows, toRunRows } from '../run-rows.ts';

/** A stretch is one transaction. The longer it is, the fewer times each page of a DAG's indexes is written. */
const ROWS_PER_STRETCH = 30_000;
/** It takes no further batch after this long, so that a poll is never kept waiting much. */
const STRETCH_MS = 1000;
const RUNS_THAT_DATE_A_STRETCH = 1000;

interface Stretch {
  rows: RunRows[];
  unfinished: RunWithTasks[];
  /** Where the next stretch starts; 0 after the last. */
  nextId: number;
  /** When its oldest runs had all ended. Ids follow creation, so the runs still to come had mostly ended by then too. */
  oldestEndedAt: Instant;
}

/** Copies the history that Airflow had before Watcher's first start, newest first. It resumes where it stopped. */
export function createImportJob(context: SyncContext): SyncJob {
  const { history, progress, logger } = context;
  const batchSize = new BatchSize();
  /** The next stretch is read while this one is written, and while polls go on. */
  let ahead: { fromId: number; stretch: Promise<Stretch> } | undefined;

  async function readStretch(airflow: Airflow, fromId: number): Promise<Stretch> {
    const stretch: Stretch = { rows: [], unfinished: [], nextId: fromId, oldestEndedAt: -Infinity };
    const ends: Instant[] = [];
    const deadline = performance.now() + STRETCH_MS;
    let taskCount = 0;
    do {
      const limit = batchSize.runs;
      const runs = await readRunsUpTo(airflow, stretch.nextId, limit);
      const observed = await readTasksOf(
        airflow,
        runs.filter((run) => isWorthKeeping(context, run)),
      );
      for (const entry of observed) {
        stretch.rows.push(toRunRows(entry));
        if (isUnfinished(entry.run)) stretch.unfinished.push(entry);
      }
      for (const run of runs) ends.push(run.endAt ?? run.dueAt);
      const tasks = observed.reduce((sum, entry) => sum + entry.tasks.length, 0);
      batchSize.learn(runs.length, tasks);
      taskCount += tasks;
      stretch.nextId = (runs[limit - 1]?.sourceId ?? 1) - 1;
    } while (stretch.nextId > 0 && ends.length + taskCount < ROWS_PER_STRETCH && performance.now() < deadline);
    stretch.oldestEndedAt = Math.max(...ends.slice(-RUNS_THAT_DATE_A_STRETCH));
    return stretch;
  }

  return {
    name: 'first import',
    lane: 'background',
    rowsPerSecond: Infinity,
    async step(airflow) {
      const { importFromId, importedSince } = progress.current;
      const begun = ahead?.fromId === importFromId ? ahead.stretch : undefined;
      ahead = undefined;
      if (!importFromId) return;
      const { rows, unfinished, nextId, oldestEndedAt } = await (begun ?? readStretch(airflow, importFromId));
      const hasMore = nextId > 0;
      if (hasMore) {
        ahead = { fromId: nextId, stretch: readStretch(airflow, nextId) };
        // A failure is for the next step to report.
        ahead.stretch.catch(() => {});
      }
      await history.addMissing(rows, unfinished);

      const since = hasMore ? Math.min(importedSince ?? Infinity, oldestEndedAt) : null;
      await progress.advance({ importFromId: nextId, importedSince: since });
      if (!hasMore) logger.info("Airflow's history is imported");
      return { hasMore };
    },
  };
}
