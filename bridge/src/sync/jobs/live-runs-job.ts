import { dequal } from 'dequal/lite';
import { type ActiveTask, OUTSIDE_RUN_TYPE, type Run, type RunKey, runKeyOf, taskKeyOf } from '../../airflow/model.ts';
import { readUnfinishedRuns } from '../../airflow/readers/runs.ts';
import { readActiveTasks } from '../../airflow/readers/tasks.ts';
import type { SyncContext, SyncJob } from '../job.ts';
import { recheckRuns, recordRuns } from '../reconcile.ts';
import { keyedBy, type SnapshotTable } from '../snapshot-table.ts';

/** A task can start and end between two polls, so runs that look idle have their tasks read too, in turn. */
const IDLE_TASKS_PER_POLL = 1000;

function runsWithMovedTasks(before: SnapshotTable<ActiveTask>, after: Map<string, ActiveTask>): Map<string, RunKey> {
  const moved: ActiveTask[] = [];
  for (const task of before.values()) if (!after.has(taskKeyOf(task))) moved.push(task);
  for (const [key, task] of after) {
    const known = before.get(key);
    if (known?.state !== task.state || known.attempt !== task.attempt) moved.push(task);
  }
  return keyedBy<RunKey>(moved, runKeyOf);
}

/** Follows what is in flight, by state: no timestamp in Airflow is a safe cursor. */
export function createLiveRunsJob(context: SyncContext): SyncJob {
  const { unfinishedRuns, activeTasks } = context.snapshot;
  let lastReadIn = new Map<string, number>();
  let poll = 0;

  function takeTurns(idle: Run[]): Run[] {
    const waiting = idle.map((run) => {
      const key = runKeyOf(run);
      return { run, key, since: lastReadIn.get(key) ?? 0 };
    });
    const chosen: Run[] = [];
    let budget = IDLE_TASKS_PER_POLL;
    for (const { run, key } of waiting.sort((a, b) => a.since - b.since)) {
      if (budget <= 0) break;
      chosen.push(run);
      budget -= Math.max(1, unfinishedRuns.get(key)?.tasks.length ?? 0);
    }
    return chosen;
  }

  return {
    name: 'unfinished runs',
    lane: 'poll',
    rowsPerSecond: 10_000,
    async step(airflow) {
      const tasks = keyedBy(await readActiveTasks(airflow), taskKeyOf);
      const runs = keyedBy(await readUnfinishedRuns(airflow), runKeyOf);
      const moved = runsWithMovedTasks(activeTasks, tasks);

      const changed: Run[] = [];
      const idle: Run[] = [];
      for (const [key, run] of runs) {
        (moved.has(key) || !dequal(unfinishedRuns.get(key)?.run, run) ? changed : idle).push(run);
      }
      const toRead = [...changed, ...takeTurns(idle)];
      await recordRuns(context, airflow, toRead);

      for (const { run } of unfinishedRuns.values())
        if (run.runType !== OUTSIDE_RUN_TYPE) moved.set(runKeyOf(run), run);
      await recheckRuns(
        context,
        airflow,
        [...moved].flatMap(([key, run]) => (runs.has(key) ? [] : [run])),
      );
      activeTasks.replaceAll(tasks);

      poll++;
      lastReadIn = new Map([...lastReadIn].filter(([key]) => runs.has(key)));
      for (const run of toRead) lastReadIn.set(runKeyOf(run), poll);
    },
  };
}
