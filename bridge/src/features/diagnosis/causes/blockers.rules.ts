import type { RunWithTasks } from '../../../airflow/model.ts';
import { activeStructureOf } from '../../dags/task-graph.rules.ts';
import type { DagLink } from '../../dependencies/dag-links.ts';
import type { RunExplanation } from '../../task-errors/run-explanation.ts';
import type { DiagnosisContext } from '../context.ts';
import { missingDatasetsOf } from '../waiting/waits.rules.ts';

const isOver = (state: string | null): boolean => state === 'success' || state === 'skipped' || state === 'removed';

/** The links along which a DAG's next start is waiting: its missing datasets, or else the DAGs that trigger it. */
export function linksBeforeStart(context: DiagnosisContext, dagId: string): DagLink[] {
  const links = context.links();
  const missing = new Set(missingDatasetsOf(context, dagId).map((dataset) => links.producersOf(dataset)[0]?.uri));
  const isUnscheduled = activeStructureOf(context.snapshot, dagId)?.schedule.kind === 'none';
  return links
    .into(dagId)
    .filter(({ kind, dataset }) => (kind === 'dataset' ? missing.has(dataset) : kind === 'trigger' && isUnscheduled));
}

/** The links of the sensors that have yet to pass in these runs; of all sensors, for a run that has not begun. */
export function linksWithinRuns(context: DiagnosisContext, dagId: string, runs: readonly RunWithTasks[]): DagLink[] {
  const isPending = (taskId: string | null) =>
    runs.length === 0 ||
    runs.some(({ tasks }) => tasks.length === 0 || tasks.some((task) => task.taskId === taskId && !isOver(task.state)));
  return context
    .links()
    .into(dagId)
    .filter(
      ({ kind, downstreamTaskId }) =>
        (kind === 'sensor' || (kind === 'marker' && runs.length > 0)) && isPending(downstreamTaskId),
    );
}

/** A failure is another DAG's doing when the task that failed first waited for it, or lacked its data. */
export function linksBehindFailure(
  context: DiagnosisContext,
  { dagId, failedTasks, failureClass }: RunExplanation,
): DagLink[] {
  const taskId = failedTasks[0]?.taskId;
  const links = context.links().into(dagId);
  const mayHaveWaited = ['missing_upstream_data', 'timeout', 'unknown'].includes(failureClass);
  const own = links.filter((link) => link.downstreamTaskId === taskId);
  if (own.length > 0) return mayHaveWaited ? own : [];
  return failureClass === 'missing_upstream_data' ? [...links] : [];
}

/** Whether the failed run left undone what the link waits for. */
export function breaksLink({ failedTasks, blockedTaskIds }: RunExplanation, { upstreamTaskId }: DagLink): boolean {
  if (upstreamTaskId === null || failedTasks.length === 0) return true;
  return blockedTaskIds.includes(upstreamTaskId) || failedTasks.some((task) => task.taskId === upstreamTaskId);
}
