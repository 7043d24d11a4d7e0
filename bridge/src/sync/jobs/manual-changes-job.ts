import { type RunKey, runKeyOf } from '../../airflow/model.ts';
import { readManualChanges } from '../../airflow/readers/event-log.ts';
import { keyOfRow } from '../history-writer.ts';
import type { SyncContext, SyncJob } from '../job.ts';
import { recheckRuns } from '../reconcile.ts';
import { keyedBy } from '../snapshot-table.ts';

const RUNS_PER_UNNAMED_CHANGE = 25;
const MAX_RUNS_PER_POLL = 500;

/** Rechecks at once the finished runs that Airflow's event log says somebody has touched, ahead of the sweep. */
export function createManualChangesJob(context: SyncContext): SyncJob {
  let lastEventId: number | null = null;
  let checkedLastTime: RunKey[] = [];

  return {
    name: 'manual changes',
    lane: 'poll',
    rowsPerSecond: 5000,
    async step(airflow) {
      const { changes, lastId } = await readManualChanges(airflow, lastEventId);
      const keys: RunKey[] = [];
      for (const { dagId, runId } of keyedBy(changes, (change) => `${change.dagId} ${change.runId}`).values()) {
        if (keys.length >= MAX_RUNS_PER_POLL) break;
        if (runId !== null) keys.push({ dagId, runId });
        else keys.push(...(await context.history.findLatestOf(dagId, RUNS_PER_UNNAMED_CHANGE)).map(keyOfRow));
      }
      const finished = keys.filter((key) => !context.snapshot.unfinishedRuns.has(runKeyOf(key)));
      // Airflow logs a request before it carries it out, so each run is checked in two polls.
      await recheckRuns(context, airflow, [...keyedBy([...checkedLastTime, ...finished], runKeyOf).values()]);
      checkedLastTime = finished;
      lastEventId = lastId;
    },
  };
}
