import { OUTSIDE_RUN_TYPE, type RunKey, runKeyOf, type TaskInstance, taskKeyOf } from '../../airflow/model.ts';
import type { RunRow } from '../../store/history-rows.ts';
import { whereRunIn } from '../../store/sql.ts';
import { chunks, groupBy } from '../../support/collections.ts';
import { keyOfRow } from '../../sync/history-writer.ts';
import { keyedBy } from '../../sync/snapshot-table.ts';
import type { Services } from '../common/services.ts';
import { type Cost, NO_COST, sumCosts } from './cost.ts';
import { type Placement, priceOf, rateOf, UNKNOWN_PLACEMENT } from './rates.rules.ts';
import { costOfAmounts, readReportsOf } from './reports.store.ts';
import { storedTimeOf, timeOf } from './stored-time.queries.ts';
import { keyOfTaskMonth, readTaskMonths, taskMonthOf } from './task-time.store.ts';
import { isTaskTimeReady } from './task-time-keeper.ts';

const RUNS_PER_READ = 100;

const runOf = (row: Pick<RunRow, 'dag_id' | 'run_id'>): string => runKeyOf(keyOfRow(row));

function estimate({ config }: Services, placement: Placement, ms: number): Cost {
  return { ...NO_COST, estimatedUsd: priceOf(rateOf(config.costs.rates, placement), ms) };
}

async function estimateRuns(services: Services, keys: RunKey[]): Promise<Map<string, Cost[]>> {
  if (!isTaskTimeReady(services)) return new Map();
  const { reader } = services.store;
  const rows: RunRow[] = await whereRunIn(reader('runs'), keys).whereNot('run_type', OUTSIDE_RUN_TYPE);
  const timesByRun = rows.map((row) => [runOf(row), storedTimeOf(row)] as const);
  const months = await readTaskMonths(
    reader,
    timesByRun.flatMap(([, times]) => times.map(taskMonthOf)),
  );
  return new Map(
    timesByRun.map(([run, times]) => [
      run,
      times.map((time) =>
        estimate(services, months.get(keyOfTaskMonth(taskMonthOf(time))) ?? UNKNOWN_PLACEMENT, time.ms),
      ),
    ]),
  );
}

export async function readCostOfRuns(services: Services, keys: readonly RunKey[]): Promise<Map<string, Cost>> {
  const costs = new Map<string, Cost>();
  for (const batch of chunks(keys, RUNS_PER_READ)) {
    const [estimates, reports] = await Promise.all([
      estimateRuns(services, batch),
      readReportsOf(services.store, batch),
    ]);
    const reportsByRun = groupBy(reports, runOf);
    for (const run of batch.map(runKeyOf)) {
      costs.set(run, sumCosts([...(estimates.get(run) ?? []), ...(reportsByRun.get(run) ?? []).map(costOfAmounts)]));
    }
  }
  return costs;
}

export async function readCostOfTasks(services: Services, tasks: readonly TaskInstance[]): Promise<Map<string, Cost>> {
  const reports = keyedBy(await readReportsOf(services.store, [...keyedBy(tasks, runKeyOf).values()]), (row) =>
    taskKeyOf({ ...keyOfRow(row), taskId: row.task_id, mapIndex: row.map_index }),
  );
  return new Map(
    tasks.map((task) => {
      const times = services.snapshot.dags.get(task.dagId)?.isOutside ? [] : timeOf(task.dagId, task);
      const report = reports.get(taskKeyOf(task));
      const parts = [...times.map(({ ms }) => estimate(services, task, ms)), report ? costOfAmounts(report) : NO_COST];
      return [taskKeyOf(task), sumCosts(parts)];
    }),
  );
}
