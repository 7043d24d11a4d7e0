import type { Knex } from 'knex';
import { OUTSIDE_RUN_TYPE, type RunWithTasks } from '../../airflow/model.ts';
import { readRunsById } from '../../airflow/readers/runs.ts';
import { readTasksOf } from '../../airflow/readers/tasks.ts';
import type { Airflow } from '../../airflow/schema.ts';
import { whereRunIn } from '../../store/sql.ts';
import { compareText } from '../../support/collections.ts';
import type { HistoryChange } from '../../sync/history-writer.ts';
import type { SyncJob } from '../../sync/job.ts';
import type { Services } from '../common/services.ts';
import { hasRates, placementOf } from './rates.rules.ts';
import { readStoredTime, type SpanRow, type StoredTime, storedTimeOf, timeOf } from './stored-time.queries.ts';
import { applyTimeChanges, keyOfTaskMonth, type TimeChange, taskMonthOf } from './task-time.store.ts';

const DAGS_PER_STEP = 20;
const KEY = 'coverage';

/** The table is right for the DAGs up to this id; for all once `isWhole`. Absent when it is not being kept. */
interface Coverage {
  upToDagId: string;
  isWhole: boolean;
}

const coverageTable = ({ snapshot }: Services) => snapshot.bookkeeping<Coverage>('task_time');

export function isTaskTimeReady(services: Services): boolean {
  return hasRates(services.config.costs.rates) && coverageTable(services).get(KEY)?.isWhole === true;
}

function observedTimeOf({ run, tasks }: RunWithTasks): TimeChange[] {
  if (run.runType === OUTSIDE_RUN_TYPE) return [];
  return tasks.flatMap((task) => timeOf(run.dagId, task).map((time) => ({ ...time, placement: placementOf(task) })));
}

/** History does not say where a task ran, so Airflow is asked about its last run in each month. */
async function withPlacements(airflow: Airflow, taskMonths: StoredTime[][]): Promise<TimeChange[]> {
  const lastKnown = taskMonths.flatMap((days) => days.findLast(({ sourceId }) => sourceId !== null)?.sourceId ?? []);
  const sourceIds = [...new Set(lastKnown)];
  const runs = await readTasksOf(airflow, await readRunsById(airflow, sourceIds));
  const placements = new Map<string, TimeChange['placement']>();
  for (const time of runs.sort((a, b) => a.run.sourceId - b.run.sourceId).flatMap(observedTimeOf)) {
    placements
      .set(keyOfTaskMonth(taskMonthOf(time)), time.placement)
      .set(`${time.dagId} ${time.taskId}`, time.placement);
  }
  for (const [first] of taskMonths) {
    if (!first) continue;
    first.placement =
      placements.get(keyOfTaskMonth(taskMonthOf(first))) ?? placements.get(`${first.dagId} ${first.taskId}`);
  }
  return taskMonths.flat();
}

/**
 * Keeps `task_time` equal to the history. Once the first import is done it adds up what is stored, a few DAGs at a time,
 * and from then on it follows each change in that change's transaction. Without rates it does nothing.
 */
export function keepTaskTime(services: Services): void {
  const { config, store, snapshot, sync } = services;
  const table = coverageTable(services);
  const isOn = hasRates(config.costs.rates);

  async function follow(trx: Knex.Transaction, { incoming, outgoing }: HistoryChange): Promise<void> {
    // A change that is not followed voids the table.
    if (!isOn) table.delete(KEY);
    const coverage = table.get(KEY);
    if (!coverage) return;
    const isCovered = ({ dagId }: { dagId: string }) => coverage.isWhole || dagId <= coverage.upToDagId;
    const before: SpanRow[] = await whereRunIn(trx('runs'), outgoing.filter(isCovered))
      .whereNot('run_type', OUTSIDE_RUN_TYPE)
      .select('dag_id', 'task_spans', 'first_task_end_at');
    await applyTimeChanges(trx, [
      ...before.flatMap(storedTimeOf).map((time) => ({ ...time, ms: -time.ms })),
      ...incoming.filter(({ run }) => isCovered(run)).flatMap(observedTimeOf),
    ]);
  }

  const addUp: SyncJob = {
    name: 'task time',
    lane: 'background',
    rowsPerSecond: 2000,
    async step(airflow) {
      const before = table.get(KEY);
      if (before?.isWhole || sync.progress.importFromId !== 0) return;
      const waiting = [...snapshot.latestRuns.keys()].filter((dagId) => dagId > (before?.upToDagId ?? ''));
      const dagIds = waiting.sort(compareText).slice(0, DAGS_PER_STEP);
      const times = await withPlacements(airflow, await readStoredTime(store, dagIds));
      const isWhole = waiting.length <= DAGS_PER_STEP;
      try {
        await snapshot.save(async (trx) => {
          if (!before) await trx('task_time').delete();
          await applyTimeChanges(trx, times);
          table.set(KEY, { upToDagId: dagIds.at(-1) ?? '', isWhole });
        });
      } catch (error) {
        // A commit that failed may still have happened, so only starting over is safe.
        table.delete(KEY);
        throw error;
      }
      return { hasMore: !isWhole };
    },
  };

  sync.context.history.beforeChange(follow);
  if (isOn) sync.addJob(addUp);
}
