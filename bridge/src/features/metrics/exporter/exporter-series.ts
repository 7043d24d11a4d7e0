// airflow-exporter's four gauges, under its names and labels.
import { type Dag, runKeyOf } from '../../../airflow/model.ts';
import type { Scope } from '../../../auth/scope.ts';
import type { Instant } from '../../../support/time.ts';
import type { Snapshot } from '../../../sync/snapshot.ts';
import { activeDags, ownerText, runningSeconds } from '../dag-series.ts';
import { familyOf, type GaugeFamily, type Labels, type Sample } from '../exposition.ts';
import type { StateCounts } from './state-counts.ts';
import { Tally } from './tally.ts';

export const EXPORTER_PREFIX = 'airflow';

const RUN_STATES = ['queued', 'running', 'success', 'failed'];

/** What the stored counts lack: unfinished runs with all their tasks, and tasks that have outlived their run. */
function tallyUnfinished(snapshot: Snapshot): Map<string, Tally> {
  const byDag = new Map<string, Tally>();
  function tallyOf(dagId: string): Tally {
    const tally = byDag.get(dagId) ?? new Tally();
    byDag.set(dagId, tally);
    return tally;
  }
  for (const { run, tasks } of snapshot.unfinishedRuns.values()) {
    const tally = tallyOf(run.dagId);
    tally.addRun(run.state);
    for (const task of tasks) tally.addTask(task);
  }
  for (const task of snapshot.activeTasks.values()) {
    if (task.endAt === null && !snapshot.unfinishedRuns.has(runKeyOf(task))) tallyOf(task.dagId).addTask(task);
  }
  return byDag;
}

const runLabels = (dag: Dag, status: string): Labels => ({
  dag_id: dag.dagId,
  owner: ownerText(dag),
  status,
  paused: String(dag.isPaused),
});

export function exporterSeries(snapshot: Snapshot, counts: StateCounts, scope: Scope, asOf: Instant): GaugeFamily[] {
  const dags = activeDags(snapshot, scope);
  const unfinished = tallyUnfinished(snapshot);
  const running = runningSeconds(snapshot, asOf);

  function totalOf({ dagId }: Dag): Tally {
    const total = new Tally();
    for (const part of [counts.of(dagId), unfinished.get(dagId)]) if (part) total.addAll(part);
    return total;
  }

  function* taskSamples(dag: Dag): Generator<Sample> {
    const owner = ownerText(dag);
    for (const [status, taskId, count] of totalOf(dag).tasks()) {
      yield [{ dag_id: dag.dagId, task_id: taskId, owner, status }, count];
    }
  }

  return [
    familyOf('dag_status', 'Runs of the DAG in this state', dags, (dag) =>
      totalOf(dag)
        .runs()
        .map(([state, count]): Sample => [runLabels(dag, state), count]),
    ),
    familyOf('dag_last_status', "1 for the state of the DAG's last run, 0 for the others", dags, (dag) => {
      const last = snapshot.latestRuns.get(dag.dagId)?.byLogicalDate;
      return last ? RUN_STATES.map((state): Sample => [runLabels(dag, state), Number(state === last.state)]) : [];
    }),
    familyOf('dag_run_duration', "Seconds since the DAG's oldest running run started", dags, ({ dagId }) => [
      [{ dag_id: dagId }, running.get(dagId) ?? null],
    ]),
    familyOf('task_status', 'Instances of the task in this state', dags, taskSamples),
  ];
}
