import type { Dag, Run } from '../../../airflow/model.ts';
import { groupBy } from '../../../support/collections.ts';
import type { Instant } from '../../../support/time.ts';
import { listed } from '../../common/wording.ts';
import { activeStructureOf } from '../../dags/task-graph.rules.ts';
import { type DiagnosisContext, setAside } from '../context.ts';
import { conditionOf, missingFor } from './datasets.rules.ts';
import { createLimitCheck } from './limits.rules.ts';
import { heldByMaxActiveRuns, waitsOfRun } from './run-waits.rules.ts';
import type { Wait } from './wait.ts';

/** What a DAG still needs before datasets trigger it: all of them, where the queue cannot be read. */
export function missingDatasetsOf(context: DiagnosisContext, dagId: string): string[] {
  const structure = activeStructureOf(context.snapshot, dagId);
  if (!structure?.consumes.length) return [];
  return missingFor(conditionOf(structure), context.queuedDatasetsOf(dagId)?.arrived ?? []);
}

/** Whether such a wait is too long is for the rules on missed runs and deadlines to say. */
function waitForNextRun(context: DiagnosisContext, dag: Dag, runs: Run[] | undefined, now: Instant): Wait | undefined {
  const { dagId } = dag;
  const queued = context.queuedDatasetsOf(dagId);
  if (!dag.isActive || dag.isPaused || !(queued || runs)) return undefined;
  const next = { dagId, runId: null, taskId: null, state: null, count: 1, stuckAt: Infinity };
  const datasets = queued ? missingDatasetsOf(context, dagId) : [];
  if (queued && datasets.length > 0) {
    const because = `${listed(datasets)} ${datasets.length === 1 ? 'has' : 'have'} not been updated`;
    return { ...next, since: queued.since, reason: 'dataset', because, datasets };
  }
  const held = heldByMaxActiveRuns(dag, runs ?? []);
  const dueAt = held ? (queued?.since ?? context.nextDueAt(dag) ?? Infinity) : Infinity;
  return held && dueAt <= now ? { ...next, since: dueAt, ...held } : undefined;
}

/** Everything that waits, in all DAGs. The work follows what is in flight. */
export function findWaits(context: DiagnosisContext, now: Instant): Wait[] {
  const { snapshot } = context;
  const limits = createLimitCheck(context);
  const activeByDag = groupBy(snapshot.activeTasks.values(), (task) => task.dagId);
  const runsByDag = groupBy(snapshot.unfinishedRuns.values(), ({ run }) => run.dagId);
  const waits: Wait[] = [];
  for (const dag of snapshot.dags.values()) {
    if (dag.isOutside) continue;
    const unfinished = runsByDag.get(dag.dagId);
    const runs = unfinished?.map(({ run }) => run);
    try {
      const next = waitForNextRun(context, dag, runs, now);
      if (next) waits.push(next);
      if (!unfinished || !runs) continue;
      const running = runs.filter((run) => run.state === 'running');
      const activeByRun = groupBy(activeByDag.get(dag.dagId) ?? [], (task) => task.runId);
      for (const { run, tasks } of unfinished) {
        const situation = { dag, run, tasks, active: activeByRun.get(run.runId) ?? [], running };
        for (const wait of waitsOfRun(context, limits, situation, now)) waits.push(wait);
      }
    } catch (error) {
      setAside(context, dag.dagId, error);
    }
  }
  return waits;
}

/** The sentence for a wait, without its length, which would change with every poll. */
export function describeWait({ taskId, runId, count, because, willNeverRun }: Wait): string {
  const instances = count > 1 ? ` (${count} instances)` : '';
  const subject = taskId ? `Task ${taskId}${instances}` : runId ? 'The run' : 'The next run';
  return `${subject} ${willNeverRun ? 'will never run as things stand' : 'is waiting'}: ${because}.`;
}
