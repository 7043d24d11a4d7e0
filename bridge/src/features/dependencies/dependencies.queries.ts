import type { Scope } from '../../auth/scope.ts';
import type { NotableTaskRow } from '../../store/history-rows.ts';
import type { Store } from '../../store/store.ts';
import { percent } from '../../support/numbers.ts';
import { formatInstant, type Instant } from '../../support/time.ts';
import type { Snapshot } from '../../sync/snapshot.ts';
import { blockedTasks } from '../common/history.ts';
import { keptForAllDags } from '../common/kept-for-all-dags.ts';
import { type ListQuery, type Page, queryPage } from '../common/lists.ts';
import { activeStructureOf, findDownstreamTasks } from '../dags/task-graph.rules.ts';
import { TASK_ORDER, TASK_SEARCH } from '../tasks/tasks.queries.ts';
import { type DagLink, findDagLinks } from './dag-links.ts';
import type { LinkView, TaskImpact, UpstreamFailure } from './dependencies.schemas.ts';

export const UPSTREAM_FAILURE_SORTS = {
  dag_id: 'dag_id',
  task_id: 'task_id',
  execution_date: 'logical_at',
  timestamp: 'end_at',
};

export async function listUpstreamFailures(
  store: Store,
  scope: Scope,
  since: Instant,
  query: ListQuery<keyof typeof UPSTREAM_FAILURE_SORTS>,
): Promise<Page<UpstreamFailure>> {
  const { rows, total } = await queryPage<NotableTaskRow>(
    blockedTasks(store, scope, since),
    ['dag_id', 'task_id', 'run_id', 'map_index', 'logical_at', 'end_at'],
    query,
    { sortColumns: UPSTREAM_FAILURE_SORTS, order: TASK_ORDER, searchIn: TASK_SEARCH },
  );
  const failures = rows.map(({ dag_id, task_id, run_id, map_index, logical_at, end_at }) => ({
    dag_id,
    task_id,
    run_id,
    map_index,
    execution_date: formatInstant(logical_at),
    timestamp: formatInstant(end_at),
  }));
  return { rows: failures, total };
}

function firstTaskOf(snapshot: Snapshot, dagId: string): string {
  const tasks = activeStructureOf(snapshot, dagId)?.tasks ?? [];
  const following = new Set(tasks.flatMap((task) => task.downstream));
  return tasks.find((task) => !following.has(task.taskId))?.taskId ?? '';
}

function describeLink(snapshot: Snapshot, link: DagLink): LinkView {
  const ends = { kind: link.kind, upstream_dag: link.upstreamDagId, downstream_dag: link.downstreamDagId };
  if (link.kind === 'trigger') {
    return {
      dag_id: link.upstreamDagId,
      task_id: link.upstreamTaskId ?? '',
      triggers_dag: link.downstreamDagId,
      dependency_type: 'TriggerDagRunOperator',
      ...ends,
    };
  }
  return {
    dag_id: link.downstreamDagId,
    task_id: link.downstreamTaskId ?? firstTaskOf(snapshot, link.downstreamDagId),
    depends_on_dag: link.upstreamDagId,
    depends_on_task: link.upstreamTaskId,
    ...(link.kind === 'dataset'
      ? { dependency_type: 'Dataset', dataset: link.dataset }
      : { dependency_type: 'ExternalTaskSensor' }),
    ...ends,
  };
}

/** A marker and the sensor that it points at are one dependency, so they give one row. */
export const listLinks = keptForAllDags(['dags', 'parsedDags'], (snapshot, scope): readonly LinkView[] => {
  const { links } = findDagLinks(snapshot, scope);
  const endsOf = (link: DagLink): string =>
    `${link.upstreamDagId} ${link.upstreamTaskId} ${link.downstreamDagId} ${link.downstreamTaskId}`;
  const sensed = new Set(links.filter((link) => link.kind === 'sensor').map(endsOf));
  return links
    .filter((link) => link.kind !== 'marker' || !sensed.has(endsOf(link)))
    .map((link) => describeLink(snapshot, link));
});

export function getTaskImpact(
  snapshot: Snapshot,
  scope: Scope,
  now: Instant,
  dagId: string,
  taskId: string,
): TaskImpact {
  const structure = scope.has(dagId) ? activeStructureOf(snapshot, dagId) : undefined;
  if (!structure) return { error: `DAG ${dagId} not found` };
  if (!structure.tasks.some((task) => task.taskId === taskId))
    return { error: `Task ${taskId} not found in DAG ${dagId}` };
  const affected = findDownstreamTasks(structure, taskId);
  return {
    dag_id: dagId,
    failed_task: taskId,
    affected_task_count: affected.length,
    affected_tasks: affected,
    impact_percentage: percent(affected.length, structure.tasks.length),
    timestamp: formatInstant(now),
  };
}
