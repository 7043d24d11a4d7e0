import type { DagStructure } from '../../../airflow/serialized-dag/dag-structure.ts';
import { compareText, groupBy } from '../../../support/collections.ts';
import { round } from '../../../support/numbers.ts';
import { formatInstant, type Instant, SECOND } from '../../../support/time.ts';
import { type Baseline, durationOn, type RunBaseline, type TaskBaseline } from '../../forecasts/baseline.ts';
import { criticalPath } from '../../forecasts/critical-path.ts';
import { taskOrderOf } from '../../forecasts/task-order.ts';
import type { TimelineTask, Usual } from './diagnosis.schemas.ts';

/** A task instance, or all instances of a mapped task as one. */
export interface RunTask {
  taskId: string;
  mapIndex: number;
  state: string | null;
  startAt: Instant | null;
  endAt: Instant | null;
  attempt?: number;
}

export type WholeTask = Omit<RunTask, 'mapIndex'> & { instanceCount: number | null };

const SETTLED_STATES = ['success', 'skipped', 'removed'];
const pressure = ({ state }: RunTask): number =>
  state === 'failed' ? 0 : state === 'running' ? 1 : SETTLED_STATES.indexOf(state ?? '') + 3;

export function rollUp(tasks: readonly RunTask[]): WholeTask[] {
  return [...groupBy(tasks, (task) => task.taskId)].map(([taskId, instances]) => {
    const { state, mapIndex } = instances.reduce((a, b) => (pressure(b) < pressure(a) ? b : a));
    // Airflow stamps a task that never ran with the time at which it gave up on it.
    const ran = instances.filter(
      (task) => task.startAt !== null && task.state !== 'upstream_failed' && task.state !== null,
    );
    const isOver = ran.length > 0 && ran.every((task) => task.endAt !== null && task.state !== 'running');
    return {
      taskId,
      state,
      instanceCount: mapIndex < 0 ? null : instances.length,
      startAt: ran.length === 0 ? null : ran.reduce((first, task) => Math.min(first, task.startAt ?? first), Infinity),
      endAt: isOver ? ran.reduce((last, task) => Math.max(last, task.endAt ?? last), -Infinity) : null,
      attempt: instances.reduce((most, task) => Math.max(most, task.attempt ?? Number(ran.length > 0)), 0),
    };
  });
}

export function describeUsual(
  usual: RunBaseline | TaskBaseline | null | undefined,
  dueAt: Instant,
  { timeZone }: Baseline,
): Usual {
  if (!usual) return null;
  const { low, median, high } = durationOn(usual, dueAt, timeZone);
  return { low: round(low / SECOND), median: round(median / SECOND), high: round(high / SECOND) };
}

export function describeTimeline(
  tasks: WholeTask[],
  structure: DagStructure | undefined,
  baseline: Baseline,
  dueAt: Instant,
): TimelineTask[] {
  const critical = new Set(structure && criticalPath(structure, tasks));
  const places = new Map(structure && taskOrderOf(structure).map(({ node }, index) => [node.taskId, index]));
  const placeOf = (task: WholeTask) => places.get(task.taskId) ?? places.size;
  const startOf = (task: WholeTask) => task.startAt ?? Number.MAX_VALUE;
  return tasks
    .toSorted((a, b) => startOf(a) - startOf(b) || placeOf(a) - placeOf(b) || compareText(a.taskId, b.taskId))
    .map(({ taskId, state, instanceCount, startAt, endAt, attempt = 0 }) => ({
      task_id: taskId,
      state,
      instance_count: instanceCount,
      start_date: formatInstant(startAt),
      end_date: formatInstant(endAt),
      duration: startAt === null || endAt === null ? null : round((endAt - startAt) / SECOND),
      try_number: attempt,
      usual: describeUsual(baseline.tasks.get(taskId), dueAt, baseline),
      is_critical: critical.has(taskId),
    }));
}
