import { isUnfinished, type Run, type RunKey, runKeyOf } from '../airflow/model.ts';
import { readRunsByKey } from '../airflow/readers/runs.ts';
import { readTasksOf } from '../airflow/readers/tasks.ts';
import type { Airflow } from '../airflow/schema.ts';
import { loadCleanUpTest } from './clean-up-evidence.ts';
import { keyOfRow, type StoredRun } from './history-writer.ts';
import type { SyncContext } from './job.ts';

export function looksUnchanged(run: Run, stored: StoredRun | undefined): stored is StoredRun {
  return (
    stored?.source_id === run.sourceId &&
    stored.state === run.state &&
    stored.start_at === run.startAt &&
    stored.end_at === run.endAt
  );
}

/** A run past the retention period is kept only as its DAG's last sign of life. */
export function isWorthKeeping({ snapshot, retentionStart }: SyncContext, run: Run): boolean {
  if (isUnfinished(run) || (run.endAt ?? run.dueAt) >= retentionStart()) return true;
  return run.logicalAt >= (snapshot.latestRuns.get(run.dagId)?.byLogicalDate?.logicalAt ?? -Infinity);
}

/** Reads the tasks of runs just read from Airflow, and stores both. Returns how many tasks there were. */
export async function recordRuns(context: SyncContext, airflow: Airflow, runs: Run[]): Promise<number> {
  if (runs.length === 0) return 0;
  const observed = await readTasksOf(airflow, runs);
  const stored = await context.history.findByKey(runs.filter((run) => !isUnfinished(run)));

  // `db clean` takes the tasks of even the runs that it spares.
  const shrunk = new Set(
    observed.filter(({ run, tasks }) => {
      const before = stored.get(runKeyOf(run));
      return looksUnchanged(run, before) && tasks.length < before.task_count;
    }),
  );
  const wasCleaned = shrunk.size > 0 ? await loadCleanUpTest(context, airflow) : undefined;
  await context.history.record(observed.filter((entry) => !(shrunk.has(entry) && wasCleaned?.(entry.run.startAt))));
  return observed.reduce((sum, { tasks }) => sum + tasks.length, 0);
}

/** Looks the runs up in Airflow by key, and makes the history agree: changed, deleted or cleaned away. */
export async function recheckRuns(context: SyncContext, airflow: Airflow, keys: RunKey[]): Promise<void> {
  if (keys.length === 0) return;
  const found = await readRunsByKey(airflow, keys);
  await recordRuns(
    context,
    airflow,
    found.filter((run) => isWorthKeeping(context, run)),
  );

  const present = new Set(found.map(runKeyOf));
  const missing = keys.filter((key) => !present.has(runKeyOf(key)));
  const vanished = [...(await context.history.findByKey(missing)).values()].filter((row) => row.source_id !== null);
  if (vanished.length > 0) {
    const wasCleaned = await loadCleanUpTest(context, airflow);
    const isKept = (row: StoredRun): boolean => !isUnfinished(row) && wasCleaned(row.start_at ?? row.end_at);
    await context.history.archive(vanished.filter(isKept).map(keyOfRow));
    await context.history.remove(vanished.filter((row) => !isKept(row)).map(keyOfRow));
  }
  for (const key of missing) context.snapshot.unfinishedRuns.delete(runKeyOf(key));
}
