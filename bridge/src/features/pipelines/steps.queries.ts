import { z } from 'zod';
import { type TaskInstance, taskKeyOf } from '../../airflow/model.ts';
import type { DagStructure } from '../../airflow/serialized-dag/dag-structure.ts';
import type { Caller } from '../../auth/caller.ts';
import type { NotableTaskRow, RunRow } from '../../store/history-rows.ts';
import { whereRunIn } from '../../store/sql.ts';
import { unpackTaskSpans } from '../../store/task-spans.ts';
import { groupBy } from '../../support/collections.ts';
import { formatInstant, type Instant } from '../../support/time.ts';
import { keyOfRow } from '../../sync/history-writer.ts';
import { keyedBy } from '../../sync/snapshot-table.ts';
import { type CursorPage, keyText, pageAfter } from '../common/cursors.ts';
import { findRunWithTasks } from '../dags/run-tasks.queries.ts';
import { taskOrderOf } from '../forecasts/task-order.ts';
import { type PipelinesContext, secondsBetween } from './context.ts';
import { SETTLED_TASK_STATES } from './runs.queries.ts';
import type { Step } from './runs.schemas.ts';

/** For a run that Airflow has cleaned away, or never had. Queue times and pools are not kept. */
async function readStoredTasks({ store }: PipelinesContext, run: RunRow): Promise<TaskInstance[]> {
  const notable: NotableTaskRow[] = await whereRunIn(store.reader('notable_tasks'), [keyOfRow(run)]);
  const known = [
    ...unpackTaskSpans(run).map((span) => ({ ...span, attempt: Number(span.startAt !== null) })),
    ...notable.map(({ task_id: taskId, map_index: mapIndex, state, start_at: startAt, end_at: endAt, attempt }) => ({
      ...{ taskId, mapIndex, state, startAt, endAt, attempt },
    })),
  ];
  const unknown = { queuedAt: null, durationSeconds: null, maxTries: 0, poolSlots: 1, priorityWeight: 0 };
  const tasks = known.map((task) => ({ ...keyOfRow(run), ...unknown, operator: null, queue: null, pool: '', ...task }));
  return [...keyedBy(tasks, taskKeyOf).values()];
}

/** For each task, in graph order, the first tasks upstream of it that failed, that were skipped, and that are not done. */
function findBlockers(structure: DagStructure | null | undefined, tasks: TaskInstance[]) {
  const instances = groupBy(tasks, (task) => task.taskId);
  const has = (taskId: string, state: string) => instances.get(taskId)?.some((task) => task.state === state) ?? false;
  const isPending = (taskId: string) =>
    instances.get(taskId)?.some(({ state }) => !SETTLED_TASK_STATES.includes(state ?? '')) ?? false;
  const blockers = new Map<string, { rank: number; upstream_failed: string[]; skipped: string[]; none: string[] }>();
  for (const { node, upstream } of structure ? taskOrderOf(structure) : []) {
    const failed = upstream.flatMap((id) => [
      ...(has(id, 'failed') ? [id] : []),
      ...(has(id, 'upstream_failed') ? (blockers.get(id)?.upstream_failed ?? []) : []),
    ]);
    const skipped = upstream.filter((id) => has(id, 'skipped'));
    const none = upstream.filter(isPending);
    blockers.set(node.taskId, { rank: blockers.size, upstream_failed: [...new Set(failed)], skipped, none });
  }
  return blockers;
}

export async function getSteps(
  context: PipelinesContext,
  { scope, canReadLogs }: Caller,
  run: RunRow,
  query: { status?: string; limit: number; cursor?: string },
  now: Instant,
): Promise<CursorPage<Step>> {
  const { snapshot, diagnosis, forecasts, costs } = context;
  const key = keyOfRow(run);
  const live = run.source_id === null ? undefined : await findRunWithTasks(context, scope, key);
  const tasks = live?.tasks ?? (await readStoredTasks(context, run));
  const structure = snapshot.parsedDags.get(key.dagId)?.structure;
  const blockers = findBlockers(structure, tasks);
  // Airflow stamps a task that never ran with the time at which it gave up on it.
  const hasRun = ({ state }: TaskInstance) => state !== null && state !== 'upstream_failed';
  const critical = new Set(structure ? forecasts.criticalPath(structure, tasks.filter(hasRun)) : []);

  const page = pageAfter(
    tasks.filter(({ state }) => !query.status || (state ?? 'none') === query.status),
    query,
    z.tuple([z.number(), keyText, z.number()]),
    ({ taskId, mapIndex }): [number, string, number] => [blockers.get(taskId)?.rank ?? blockers.size, taskId, mapIndex],
  );
  const [costByTask, failure] = await Promise.all([costs.costOfTasks(page.rows), diagnosis.explainRun(scope, key)]);
  const failures = keyedBy(failure?.failedTasks ?? [], (task) => task.taskId);
  const waits = keyedBy(
    diagnosis.waitsIn(scope.narrow([key.dagId])).filter((wait) => wait.runId === key.runId),
    (wait) => wait.taskId ?? '',
  );

  const rows = page.rows.map((task): Step => {
    const status = task.state ?? 'none';
    const isHeld = status === 'upstream_failed' || status === 'skipped' || status === 'none';
    const blockedBy = (isHeld && blockers.get(task.taskId)?.[status]) || [];
    const isSettled = SETTLED_TASK_STATES.includes(status);
    const isWaiting = status === 'queued' || status === 'scheduled';
    const startAt = hasRun(task) && !isWaiting ? task.startAt : null;
    const endAt = startAt === null || status === 'running' ? null : task.endAt;
    const error = status === 'failed' ? failures.get(task.taskId) : undefined;
    const cost = costByTask.get(taskKeyOf(task));
    return {
      task_id: task.taskId,
      map_index: task.mapIndex,
      status,
      tries: task.attempt,
      skipped: status === 'skipped',
      blocked: status === 'upstream_failed' || (status === 'none' && blockedBy.length > 0),
      blocked_by: blockedBy,
      wait_reason: (!isSettled && status !== 'running' && waits.get(task.taskId)?.reason) || null,
      started_at: formatInstant(startAt),
      ended_at: formatInstant(endAt),
      wait_seconds: secondsBetween(task.queuedAt, status === 'queued' ? now : startAt),
      duration_seconds: secondsBetween(startAt, status === 'running' ? now : endAt),
      error_code: error?.failureClass ?? null,
      error_message: (canReadLogs && error?.mapIndex === task.mapIndex && error.errorLine) || null,
      estimated_cost_usd: cost?.estimatedUsd ?? null,
      actual_cost_usd: cost?.actualUsd ?? null,
      on_critical_path: critical.has(task.taskId),
    };
  });
  return { ...page, rows };
}
